import { profileTypes, reports, unknownName, verifiers } from '../extensions.js';
import { child, childText, type Source } from './source.js';
import type { Profile, UrlList } from './types.js';
import { HANDLERS } from './vocabulary.js';
import type { Element } from './xml.js';

/** Reads a `<profile>`: first the elements that choose a whole group of steps, then those that choose one. */
export function readProfile(element: Element, list: UrlList, source: Source): Profile {
  const { problems } = source;
  const choose = (name: string, choices: Iterable<string>): string | undefined => {
    const node = child(element, name);
    if (node === undefined) return undefined;
    const text = node.text.trim().toLowerCase();
    const known = [...choices];
    if (!known.includes(text)) problems.error(node.at, unknownName(name, text, known));
    return text;
  };
  const steps = new Map<string, string | undefined>();
  const group = (name: keyof typeof HANDLERS, prefixes: string[], fallback?: string): void => {
    const whole = choose(name, name === 'socket' ? [...prefixes, 'generic', 'ssl'] : prefixes) ?? fallback;
    for (const step of HANDLERS[name]) {
      const choices = [...prefixes, 'generic', ...(step === 'recv_resp' ? ['generic_fullresp'] : [])];
      const names = choices.map((prefix) => `${prefix}_${step}`);
      const prefix = choose(step, names)?.slice(0, -step.length - 1) ?? whole;
      steps.set(step, prefix === 'generic' ? undefined : prefix);
    }
  };

  const isTyped = ['profiletype', 'get_next_url'].some((name) => child(element, name));
  if (!isTyped) problems.warn(element.at, '<profile> has no <profiletype>; round_robin is assumed');
  if (!child(element, 'verify_resp'))
    problems.warn(element.at, '<profile> has no <verify_resp>; verify_200 is assumed');
  group('profiletype', [...profileTypes.keys()], isTyped ? undefined : 'round_robin');
  group('socket', ['keepalive']);
  group('report', [...reports.keys()]);
  group('none', []);
  for (const step of ['profile_init', 'get_next_url', 'create_req'].filter((name) => steps.get(name) === undefined)) {
    const { at } = child(element, step) ?? element;
    problems.error(at, `<profile> needs a <profiletype>, or round_robin_${step} as its <${step}>`);
  }

  const unless = (step: string): false | undefined => (steps.get(step) === undefined ? false : undefined);
  return source.from<Profile>(element, {
    name: childText(element, 'name'),
    ...list,
    count: source.integer(child(element, 'count')),
    type: steps.get('get_next_url'),
    socket: steps.get('begin_conn') === 'keepalive' ? 'keepalive' : 'generic',
    verify: choose('verify_resp', verifiers.keys()),
    report: steps.get('process_stats'),
    reportStats: steps.get('process_stats') === undefined ? undefined : unless('report_stats'),
    postprocess: unless('postprocess'),
    loop: unless('loop_condition'),
  });
}
