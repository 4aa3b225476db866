import { didYouMean } from '../../../support/suggest.js';
import { checkFarm, checkUrlList } from './check.js';
import { readProfile } from './read-profile.js';
import { readUrlList } from './read-urls.js';
import { child, children, childText, type Source } from './source.js';
import { decodeText } from './text.js';
import type { Farmer, FloodConfig, Profile } from './types.js';
import type { Element, Node } from './xml.js';

/** Reads and checks every part of a document, used or not, and gives the farm to run. */
export function readFarm(root: Element, wanted: string | undefined, source: Source): FloodConfig | undefined {
  const { problems } = source;
  const version = source.integer(root.attributes.get('configversion')) ?? 0;
  if (version !== 1) problems.warn(root.at, `the configversion is ${version}, and flood reads version 1`);
  const seed = source.integer(child(root, 'seed'), 'a whole number', /^[+-]?\d{1,15}$/);
  const substitutions = readSubstitutions(root, source);

  const lists = readNamed(root, 'urllist', source, (element) => {
    const list = readUrlList(element, source);
    checkUrlList(list, Object.keys(substitutions), source);
    return list;
  });
  const profiles = readNamed(root, 'profile', source, (element) =>
    readProfile(element, lists.find(source.required(element, 'useurllist')) ?? { urls: [] }, source),
  );
  const farmers = readNamed(root, 'farmer', source, (element) =>
    source.from<Farmer>(element, {
      name: childText(element, 'name'),
      count: source.integer(child(element, 'count')),
      time: source.seconds(child(element, 'time')),
      profiles: source.some(element, 'useprofile').flatMap((use): Profile | [] => profiles.find(use) ?? []),
    }),
  );
  const farms = readNamed(root, 'farm', source, (element) => {
    const uses = source.some(element, 'usefarmer');
    const last = (name: string, read: (node?: Node) => number | undefined): number | undefined =>
      uses.map((use) => read(use.attributes.get(name))).findLast((value) => value !== undefined);
    const farm = source.from<FloodConfig>(element, {
      name: childText(element, 'name'),
      farmers: uses.map((use) => ({
        profiles: [],
        ...farmers.find(use),
        clones: source.integer(use.attributes.get('count')) ?? 1,
      })),
      // The manual gives 0 as the default, so it stands for "not set".
      startCount: last('startcount', (node) => source.integer(node)) || undefined,
      startDelay: last('startdelay', (node) => source.seconds(node)),
      seed,
      substitutions: Object.keys(substitutions).length > 0 ? substitutions : undefined,
    });
    checkFarm(farm, source);
    return farm;
  });

  if (source.some(root, 'farm').length === 0) return undefined;
  if (wanted === undefined && farms.all.size <= 1) return [...farms.all.values()][0];
  return farms.find({ name: 'farm', text: wanted ?? 'Bingo', at: child(root, 'farm')!.at });
}

/** Reads the elements of one kind, to be looked up by their `<name>`. */
function readNamed<T>(root: Element, kind: string, source: Source, read: (element: Element) => T) {
  const all = new Map<string, T>();
  for (const element of children(root, kind)) {
    const name = source.required(element, 'name')?.text.trim();
    const value = read(element);
    if (name === undefined) continue;
    if (all.has(name)) source.problems.warn(element.at, `a second ${kind} named "${name}" is ignored`);
    else all.set(name, value);
  }
  const find = (reference: Node | undefined): T | undefined => {
    if (reference === undefined) return undefined;
    const name = reference.text.trim();
    if (!all.has(name)) {
      const others = all.size === 0 ? '' : ` There is: "${[...all.keys()].slice(0, 10).join('", "')}".`;
      source.problems.error(reference.at, `no ${kind} is named "${name}".${didYouMean(name, all.keys()) || others}`);
    }
    return all.get(name);
  };
  return { all, find };
}

function readSubstitutions(root: Element, source: Source): Record<string, string[]> {
  const found = new Map<string, string[]>();
  for (const entry of children(root, 'subst_list').flatMap((list) => children(list, 'subst_entry'))) {
    const name = source.required(entry, 'subst_var')?.text.trim();
    const file = source.required(entry, 'subst_file');
    const bytes = source.file(file);
    const lines = (bytes ? decodeText(bytes, file!.text.trim()).split('\n') : []).map((line) => line.trim());
    const values = lines.filter(Boolean);
    if (bytes && values.length === 0) source.problems.error(file!.at, `${file!.text.trim()} has no lines to draw from`);
    if (name !== undefined && !found.has(name)) found.set(name, values);
  }
  return Object.fromEntries(found);
}
