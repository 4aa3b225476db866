import { didYouMean } from '../../../support/suggest.js';
import type { Problems } from './problems.js';
import type { Element } from './xml.js';

/** The steps of a profile that can be named singly, under the element that sets them all. */
export const HANDLERS = {
  profiletype: ['profile_init', 'get_next_url', 'create_req', 'postprocess', 'loop_condition', 'profile_destroy'],
  socket: ['socket_init', 'begin_conn', 'send_req', 'recv_resp', 'end_conn', 'socket_destroy'],
  report: ['report_init', 'process_stats', 'report_stats', 'destroy_report'],
  none: ['request_destroy', 'response_destroy'],
};

/** Warns of each element or attribute that means nothing where it is, and of each that repeats one that counts once. */
export function checkVocabulary(element: Element, problems: Problems, kind = element.name): void {
  const attributes = ATTRIBUTES.get(kind) ?? [];
  for (const { name, at } of element.attributes.values()) {
    if (attributes.includes(name) || /^(xmlns|xml:|xsi:)/.test(name)) continue;
    problems.warn(at, `unknown attribute "${name}" of <${kind}> is ignored.${didYouMean(name, attributes)}`);
  }
  const known = [...(CHILDREN.get(kind) ?? []), ...COMMENTS];
  const seen = new Set<string>();
  for (const child of element.children) {
    const { name, at } = child;
    if (COMMENTS.includes(name)) continue;
    if (!known.includes(name)) {
      problems.warn(at, `unknown element <${name}> in <${kind}> is ignored.${didYouMean(name, known)}`);
    } else if (seen.has(name) && !REPEATABLE.includes(name)) {
      problems.warn(at, `a second <${name}> in <${kind}> is ignored`);
    } else {
      checkVocabulary(child, problems);
    }
    seen.add(name);
  }
}

const words = (text: string): string[] => text.trim().split(/\s+/);
const table = (rows: Record<string, string>) => new Map(Object.entries(rows).map(([key, row]) => [key, words(row)]));

const COMMENTS = words('description test_description');
const REPEATABLE = words('urllist profile farmer farm url sequence useprofile usefarmer subst_list subst_entry');

const CHILDREN = table({
  flood: 'urllist profile farmer farm seed subst_list',
  urllist: 'name baseurl proxyurl url sequence',
  sequence: 'url sequence',
  profile: `name useurllist count profiletype socket verify_resp report ${Object.values(HANDLERS).flat().join(' ')}`,
  farmer: 'name count time useprofile',
  farm: 'name usefarmer',
  subst_list: 'subst_entry',
  subst_entry: 'subst_var subst_file',
});

const ATTRIBUTES = table({
  flood: 'configversion',
  sequence: 'sequencename sequencelist',
  usefarmer: 'count startcount startdelay',
  url: `method payload payloadfile payloadtemplate content-type extraheader requesttemplate responsetemplate responsename
    responsescript user password predelay predelayprecision postdelay postdelayprecision
    payloadparam payloadparamcount requestparamcount proxy`,
});
