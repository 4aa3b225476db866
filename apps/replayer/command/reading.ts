import { basename, extname, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { checkValue } from '../../../index.js';
import { createProgress, describeError, didYouMean, paint, UsageError } from '../../../support/cli/index.js';
import { application } from '../application.js';
import { type FieldMap, PARTS, simplify } from '../read/fields.js';
import { hostRule, parserRule, type ReadOptions, urlRule } from '../read/inputs.js';
import type { LogParser } from '../read/log.js';
import { formatNames, type ReadSummary } from '../read/read.js';
import { createTest } from '../read/edit.js';
import type { LoggedRequest } from '../tasks/task.js';

export interface ReadFlags extends Pick<ReadOptions, 'changeHost' | 'baseUrl' | 'dateOrder' | 'strict'> {
  format?: string;
  field?: string[];
  filter?: string[];
  method?: string[];
  match?: string;
  parser?: string[];
}

export type CommandReadOptions = ReadOptions & { filter: (request: LoggedRequest) => boolean };

const MOST_WARNINGS = 20;

/** Runs `read` with the options that the flags ask for, a progress line, and a warning for each skipped record. */
export async function withReading<Summary extends ReadSummary>(
  flags: ReadFlags,
  signal: AbortSignal,
  read: (options: CommandReadOptions) => Promise<Summary>,
): Promise<Summary> {
  const { format, changeHost, baseUrl, dateOrder, strict } = flags;
  const filter = await asUsage(() => checkFlags(flags));
  const fields = await asUsage(() => parseFields(flags.field ?? []));
  const bar = createProgress({ label: 'reading' });
  let warnings = 0;
  const summary = await read({
    ...{ format, changeHost, baseUrl, dateOrder, strict, fields, filter, signal },
    onProgress: (records) => bar.update(records, 'records'),
    onSkip: ({ message }) => ++warnings <= MOST_WARNINGS && (bar.clear(), warn(`skipped ${message}`)),
  }).finally(() => bar.clear());
  if (warnings > MOST_WARNINGS) warn(`skipped ${count(warnings - MOST_WARNINGS, 'more malformed record')}`);
  for (const { message, count: times } of summary.warnings ?? []) {
    warn(times > 1 ? `${message} (and ${count(times - 1, 'more time')})` : message);
  }
  return summary;
}

/** Makes whatever `check` throws a usage error. */
export async function asUsage<T>(check: () => T): Promise<Awaited<T>> {
  try {
    return await check();
  } catch (cause) {
    throw new UsageError(describeError(cause), { cause });
  }
}

export function warn(message: string): void {
  process.stderr.write(`${paint('yellow', 'replayer:')} ${message}\n`);
}

export function count(number: number, noun: string): string {
  return `${number.toLocaleString('en')} ${noun}${number === 1 ? '' : 's'}`;
}

/** Cuts a flag's value in two at the first `mark`. */
export function splitPair(flag: string, text: string, mark: string, shape: string): [string, string] {
  const at = text.indexOf(mark);
  if (at < 1) throw new UsageError(`${flag}: expected ${shape}, found ${JSON.stringify(text)}`);
  return [text.slice(0, at), text.slice(at + 1)];
}

function parseFields(pairs: readonly string[]): FieldMap {
  const entries = pairs.map((text) => {
    const [given, name] = splitPair('--field', text, '=', 'part=name');
    const part = PARTS.find((known) => simplify(known) === simplify(given));
    if (part === undefined) {
      throw new Error(`--field: expected one of ${PARTS.join(', ')}, found "${given}".${didYouMean(given, PARTS)}`);
    }
    if (name === '') throw new Error(`--field: expected a name after "${given}="`);
    return [part, name];
  });
  return Object.fromEntries(entries) as FieldMap;
}

async function checkFlags(flags: ReadFlags): Promise<(request: LoggedRequest) => boolean> {
  const logParsers = Object.fromEntries(await Promise.all((flags.parser ?? []).map(loadParser)));
  application.putConfig({ logParsers });
  const { format, changeHost, baseUrl } = flags;
  const names = formatNames(logParsers);
  if (format !== undefined && !names.includes(format)) {
    throw new Error(`--format: expected one of ${names.join(', ')}, found "${format}".${didYouMean(format, names)}`);
  }
  if (changeHost !== undefined) checkValue('--change-host', changeHost, hostRule);
  if (baseUrl !== undefined) checkValue('--base-url', baseUrl, urlRule);
  const tests = (flags.filter ?? []).map((text) => createTest(splitPair('--filter', text, '=', 'key=value')));
  const methods = flags.method?.flatMap((names) => names.toUpperCase().split(','));
  if (methods) tests.push((request) => methods.includes(request.type === 'rpc' ? 'RPC' : request.method.toUpperCase()));
  const pattern = flags.match === undefined ? undefined : new RegExp(flags.match);
  if (pattern) tests.push((request) => request.type === 'http' && pattern.test(request.url));
  return (request) => tests.every((test) => test(request));
}

async function loadParser(path: string): Promise<[string, LogParser]> {
  const module = (await import(pathToFileURL(resolve(path)).href)) as { default: LogParser };
  checkValue(`The default export of ${path}`, module.default, parserRule);
  return [basename(path, extname(path)), module.default];
}
