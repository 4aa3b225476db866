import { checkOptions, type Rule, rules, WhitebeamError } from '../../../index.js';
import { checkFarm, checkUrlList, type Complaints } from './check.js';
import type { FloodConfig, UrlList } from './types.js';

/** Refuses a configuration that was written in code, with a `badarg`, for all that would be refused in a file. */
export function validateConfig(config: FloodConfig, onWarning?: (message: string) => void): void {
  checkOptions('runFlood: the configuration', config, farmRules, ['farmers']);
  checkFarm(config, complaints);
  for (const farmer of config.farmers) checkOptions('runFlood: a farmer', farmer, farmerRules, ['profiles']);
  for (const profile of new Set(config.farmers.flatMap(({ profiles }) => profiles))) {
    checkOptions('runFlood: a profile', profile, profileRules, ['urls']);
    validateEntries(profile.urls, 0);
    checkUrlList(profile, Object.keys(config.substitutions ?? {}), {
      ...complaints,
      warn: (_part, _key, message) => onWarning?.(message),
    });
  }
}

/** An array of strings. */
export const strings: Rule = {
  expected: 'an array of strings',
  test: (value) => Array.isArray(value) && value.every((item) => typeof item === 'string'),
};

export const integer: Rule = { expected: 'a whole number', test: Number.isSafeInteger };

function validateEntries(entries: UrlList['urls'], depth: number): void {
  if (depth > 32) complaints.error(entries, 'urls', 'sequences nest more than 32 deep');
  for (const entry of entries) {
    if (typeof entry === 'string') continue;
    if (typeof entry === 'object' && entry !== null && 'urls' in entry) {
      checkOptions('runFlood: a sequence', entry, sequenceRules, ['name', 'values', 'urls']);
      validateEntries(entry.urls, depth + 1);
    } else {
      checkOptions('runFlood: a URL', entry, urlRules);
    }
  }
}

const complaints: Complaints = {
  error(_part, _key, message) {
    throw new WhitebeamError('badarg', `runFlood: ${message}`);
  },
  warn() {},
};

const { array, boolean, count, duration, text } = rules;
const string: Rule = { expected: 'a string', test: (value) => typeof value === 'string' };
const loops = rules.either(count, rules.oneOf(Infinity));

const farmRules = {
  name: text,
  farmers: array,
  startCount: rules.limit,
  startDelay: duration,
  seed: integer,
  substitutions: {
    expected: 'an object whose values are arrays of one or more strings',
    test: (value: unknown) =>
      rules.object.test(value) &&
      Object.values(value as object).every((lines: string[]) => strings.test(lines) && lines.length > 0),
  },
};
const farmerRules = { name: text, clones: count, count: loops, time: duration, profiles: array };
const sequenceRules = { name: text, values: strings, urls: array };
const profileRules = {
  name: text,
  urls: array,
  baseUrl: string,
  proxyUrl: text,
  count: loops,
  type: text,
  socket: rules.oneOf('generic', 'keepalive'),
  verify: text,
  report: text,
  reportStats: boolean,
  postprocess: boolean,
  loop: boolean,
};
const urlRules = {
  url: string,
  requestTemplate: text,
  method: text,
  payload: rules.either(string, { expected: 'bytes', test: (value) => value instanceof Uint8Array }),
  payloadTemplate: string,
  contentType: text,
  extraHeaders: strings,
  replaceHeaders: boolean,
  user: string,
  password: string,
  predelay: duration,
  predelayPrecision: duration,
  postdelay: duration,
  postdelayPrecision: duration,
  responseTemplate: text,
  responseName: text,
  responseScript: text,
};
