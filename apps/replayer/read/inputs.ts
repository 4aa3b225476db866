import { badArgument, checkOptions, type Rule, rules } from '../../../index.js';
import type { LoggedRequest } from '../tasks/task.js';
import { isHost, splitUrl } from '../tasks/url.js';
import { type FieldMap, fieldsRule } from './fields.js';
import type { LogParser, Skipped } from './log.js';
import type { DateOrder } from './time.js';

/**
 * Which requests to keep: those that a function accepts, or the HTTP requests whose parameters, in the query or else
 * in a form body, have these values.
 */
export type Filter =
  Readonly<Record<string, string>> | readonly [key: string, value: string] | ((request: LoggedRequest) => boolean);

/** How to read one log, or every log. */
export interface InputOptions {
  /** A format's name or a parser. It is detected by default. */
  format?: string | LogParser;
  filter?: Filter;
  /** The scheme and host for requests that were logged with a path alone. */
  baseUrl?: string;
  dateOrder?: DateOrder;
  /** For a CSV, JSON or W3C log whose names are its own. */
  fields?: FieldMap;
  /** For a parser of your own. */
  options?: Readonly<Record<string, unknown>>;
}

/** A log: its path (`-` is standard input), with or without options. */
export type LogInput =
  | string
  | URL
  | (InputOptions & { path: string | URL })
  | readonly [format: string | LogParser, path: string | URL, options?: InputOptions];

/** How to read logs. An input's own options win, and both filters apply. */
export interface ReadOptions extends InputOptions {
  /** Replaces the host and port of every URL, and the scheme if it has one. */
  changeHost?: string;
  /** Replaces the `spec` of every rpc whose node is of the type `vrc` or `vuc` with this atom. */
  changeCname?: string;
  /** Fails with `bad_record` at the first malformed record. */
  strict?: boolean;
  /** Told of each malformed record. */
  onSkip?: (skipped: Skipped) => void;
  /** Told, once for each log and reason, of what was guessed, changed or left out. The summary has the counts. */
  onWarning?: (warning: Skipped) => void;
  /** Told now and then how many records have been read. */
  onProgress?: (records: number) => void;
  signal?: AbortSignal;
}

export type Input = InputOptions & { path: string | URL };

/** Checks one log or a list of them, and gives them in one shape. */
export function checkInputs(subject: string, given: LogInput | readonly LogInput[]): Input[] {
  const inputs = (Array.isArray(given) ? given : [given]) as LogInput[];
  if (inputs.length === 0) throw badArgument(`${subject}: the logs`, 'one log or more', given);
  return inputs.map((one) => {
    const [format, path, options] = Array.isArray(one) ? (one as [string, string, InputOptions?]) : [];
    const input = pathRule.test(one) ? { path: one } : Array.isArray(one) ? { ...options, format, path } : one;
    checkOptions(`${subject}: a log`, input, { ...inputRules, path: pathRule }, ['path']);
    return input as Input;
  });
}

export const pathRule: Rule = { expected: 'a path', test: (path) => rules.text.test(path) || path instanceof URL };

export const urlRule: Rule = {
  expected: 'an http or https URL with no user or query, such as http://127.0.0.1:8080',
  test: (url) => typeof url === 'string' && Boolean(splitUrl(url)?.host) && URL.canParse(url) && !/[?#@]/.test(url),
};

export const hostRule: Rule = {
  expected: 'a host, such as example.test:8080 or https://example.test',
  test: (host) => typeof host === 'string' && isHost(host.replace(/^https?:\/\/|\/$/g, '')),
};

export const parserRule: Rule = {
  expected: 'a parser, with a reader function',
  test: (parser) => typeof (parser as LogParser | undefined)?.reader === 'function',
};

const inputRules: Record<keyof InputOptions, Rule> = {
  format: rules.either(rules.text, parserRule),
  filter: rules.either(rules.function, {
    expected: "parameters' names with their values, as strings",
    test: (filter) =>
      rules.object.test(filter) &&
      (!Array.isArray(filter) || filter.length === 2) &&
      Object.values(filter as object).every((value) => typeof value === 'string'),
  }),
  baseUrl: urlRule,
  dateOrder: rules.oneOf('dmy', 'mdy'),
  fields: fieldsRule,
  options: rules.object,
};

export const readRules: Record<keyof ReadOptions | 'runtime', Rule> = {
  ...inputRules,
  changeHost: hostRule,
  changeCname: rules.text,
  strict: rules.boolean,
  onSkip: rules.function,
  onWarning: rules.function,
  onProgress: rules.function,
  signal: rules.signal,
  runtime: rules.object,
};
