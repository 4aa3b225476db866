import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import iconvLite from 'iconv-lite';
import { ALGORITHMIC, BUILT_IN_ALIASES, EXTRA_ALIASES, FROM_ICONV_LITE, TABLES, WRITTEN_OUT } from './encodings.js';

const fold = (name) => name.toUpperCase().replace(/[^A-Z0-9]/g, '');

/** Each encoding's aliases, by its main name. Of two meanings for a name, glibc's comes first. */
export function names() {
  const order = new Intl.Collator('en', { numeric: true }).compare;
  const mainNames = [...Object.keys({ ...TABLES, ...WRITTEN_OUT }), ...FROM_ICONV_LITE, ...ALGORITHMIC].sort(order);
  const modules = glibcModules();
  const entries = mainNames.map((name) => {
    const module = modules.get(name) ?? name;
    const aliases = [...modules.keys()].filter((alias) => modules.get(alias) === module);
    return new Set([name, module, ...aliases, ...(BUILT_IN_ALIASES[name] ?? []), ...(EXTRA_ALIASES[name] ?? [])]);
  });

  const entryOf = new Map(entries.flatMap((entry) => [...entry].map((name) => [fold(name), entry])));
  for (const group of iconvLiteGroups()) {
    const entry = group.map((name) => entryOf.get(name)).find(Boolean);
    for (const name of group) if (!entryOf.has(name)) entry?.add(name);
  }
  return Object.fromEntries(entries.map(([name, ...aliases]) => [name, aliases.join(' ')]));
}

/** From each alias in glibc's configuration to the name that it stands for. */
function glibcModules() {
  const folder = `/usr/lib/${execFileSync('cc', ['-print-multiarch']).toString().trim()}/gconv`;
  const files = ['gconv-modules', ...readdirSync(`${folder}/gconv-modules.d`).map((file) => `gconv-modules.d/${file}`)];
  const text = files.map((file) => readFileSync(join(folder, file), 'utf8')).join('\n');
  return new Map([...text.matchAll(/^alias\s+(\S+?)\/*\s+(\S+?)\/*\s*$/gm)].map((match) => match.slice(1)));
}

/** The names of each of iconv-lite's encodings, its own name first. It loads its list at the first look-up. */
function iconvLiteGroups() {
  iconvLite.encodingExists('utf8');
  const { encodings } = iconvLite;
  const resolve = (name) => (typeof encodings[name] === 'string' ? resolve(encodings[name]) : name);
  const groups = new Map();
  for (const name of Object.keys(encodings)) {
    const own = resolve(name);
    groups.set(own, (groups.get(own) ?? new Set([fold(own)])).add(fold(name)));
  }
  return [...groups.values()].map((group) => [...group]);
}
