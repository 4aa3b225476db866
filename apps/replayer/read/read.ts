import { fileURLToPath } from 'node:url';
import { WhitebeamError } from '../../../index.js';
import { openInput } from '../../../support/cli/input.js';
import { didYouMean } from '../../../support/suggest.js';
import { BUILT_IN } from '../parsers/index.js';
import type { LoggedRequest } from '../tasks/task.js';
import { createEditor } from './edit.js';
import type { FieldMap } from './fields.js';
import type { Input, ReadOptions } from './inputs.js';
import { Log, type LogParser, type Skipped, skipped } from './log.js';
import { unwrap } from './unwrap.js';

/** What was found in some logs. */
export interface ReadSummary {
  /** The requests that were kept. */
  requests: number;
  /** The requests that a filter left out. */
  filtered: number;
  /** The malformed records. */
  skipped: number;
  /** The first 100 of those. */
  problems: Skipped[];
  /** Present if anything was guessed, changed or left out: the first place of each of up to 100 kinds. */
  warnings?: LogWarning[];
  files: { file: string; format: string; requests: number; filtered: number; skipped: number }[];
}

/** Something that reading guessed, changed or left out, and how often. */
export interface LogWarning extends Skipped {
  count: number;
}

export type Parsers = Readonly<Record<string, LogParser>>;

const MOST_PROBLEMS = 100;

/** One pass over some logs, in the order given. */
export class Reading {
  readonly summary: ReadSummary = { requests: 0, filtered: 0, skipped: 0, problems: [], files: [] };
  readonly #inputs: readonly Input[];
  readonly #options: ReadOptions;
  readonly #parsers: Map<string, LogParser>;

  constructor(inputs: readonly Input[], options: ReadOptions, own: Parsers) {
    this.#inputs = inputs;
    this.#options = options;
    // The user's are asked first, and win over a built-in one of the same name.
    this.#parsers = new Map([...Object.entries(own), ...BUILT_IN, ...Object.entries(own)]);
  }

  async *batches(): AsyncGenerator<LoggedRequest[]> {
    for (const input of this.#inputs) yield* this.#read(input);
  }

  /** Counts a request of the latest batch as malformed after all. */
  retract(reason: string): void {
    this.#count('requests', -1);
    this.#skip(skipped(this.summary.files.at(-1)!.file, {}, reason));
  }

  async *#read(input: Input): AsyncGenerator<LoggedRequest[]> {
    const { summary } = this;
    const {
      signal,
      onProgress,
      format,
      dateOrder,
      fields = {},
      options = {},
    } = { ...this.#options, ...definedIn(input) };
    const { name: file, stream } = await openInput(pathOf(input.path), { signal });
    const counts = { file, format: '', requests: 0, filtered: 0, skipped: 0 };
    summary.files.push(counts);
    let first: Skipped | undefined;
    const onSkip = (problem: Skipped): void => ((first ??= problem), this.#skip(problem));
    try {
      const window = await unwrap(stream, (reason) => onSkip(skipped(file, {}, reason)));
      const log = new Log(file, window, { fields, dateOrder, onSkip, onWarning: (warning) => this.#warn(warning) });
      const [name, parser] = this.#choose(file, window.bytes, format, fields);
      counts.format = name;
      const isChecked = BUILT_IN.get(name) === parser;
      const edit = createEditor(input, this.#options);
      for await (const given of await parser.reader(log, options)) {
        signal?.throwIfAborted();
        const batch = Array.isArray(given) ? given : [given];
        const found = isChecked ? batch : batch.flatMap((request) => log.attempt({}, () => request));
        const kept = found.map(edit).filter((request) => request !== undefined);
        this.#count('requests', kept.length);
        this.#count('filtered', found.length - kept.length);
        onProgress?.(summary.requests + summary.filtered);
        if (kept.length > 0) yield kept;
      }
    } finally {
      stream.destroy();
    }
    if (counts.requests + counts.filtered > 0) return;
    const warning = summary.warnings?.find((one) => one.file === file);
    const why = first
      ? `; ${counts.skipped} malformed, the first at ${first.message}`
      : warning
        ? `; ${warning.reason}`
        : '';
    throw new WhitebeamError('no_records', `${file}: no usable record as ${counts.format}${why}`);
  }

  #choose(file: string, start: Buffer, format: Input['format'], fields: FieldMap): [string, LogParser] {
    if (typeof format === 'object') return ['custom', format];
    const names = [...this.#parsers.keys()];
    if (format !== undefined) {
      const name = this.#parsers.has(format) ? format : (ALIASES.get(format) ?? format);
      const parser = this.#parsers.get(name);
      if (parser) return [name, parser];
      const message = `expected a format of ${names.join(', ')}, found "${format}".${didYouMean(format, names)}`;
      throw new WhitebeamError('badarg', message);
    }
    const head = start.toString('utf8', 0, 2 ** 16);
    const found = [...this.#parsers].find(([, parser]) => parser.detect?.(head, fields));
    if (found) return found;
    const why = head.trim() === '' ? 'it is empty' : `its format is none of ${names.join(', ')}`;
    throw new WhitebeamError('no_records', `${file}: no usable record: ${why}`);
  }

  #skip(problem: Skipped): void {
    if (this.#options.strict) throw new WhitebeamError('bad_record', problem.message, { cause: problem });
    this.#count('skipped', 1);
    if (this.summary.problems.length < MOST_PROBLEMS) this.summary.problems.push(problem);
    this.#options.onSkip?.(problem);
  }

  #warn(warning: Skipped): void {
    const warnings = (this.summary.warnings ??= []);
    const known = warnings.find(({ file, reason }) => reason === warning.reason && file === warning.file);
    if (known) return void known.count++;
    if (warnings.length >= MOST_PROBLEMS) return;
    warnings.push({ ...warning, count: 1 });
    this.#options.onWarning?.(warning);
  }

  #count(key: 'requests' | 'filtered' | 'skipped', more: number): void {
    this.summary[key] += more;
    this.summary.files.at(-1)![key] += more;
  }
}

export function pathOf(path: string | URL): string {
  return typeof path === 'string' ? path : fileURLToPath(path);
}

const ALIASES = new Map(
  Object.entries({
    nginx: 'access_log',
    apache: 'access_log',
    gor: 'goreplay',
    jsonl: 'json',
    caddy: 'json',
    alb: 'aws',
    elb: 'aws',
    iis: 'w3c',
    cloudfront: 'w3c',
  }),
);

function definedIn(input: Input): Partial<Input> {
  return Object.fromEntries(Object.entries(input).filter(([, value]) => value !== undefined));
}

/** Every name that `format` takes. */
export function formatNames(own: Parsers): string[] {
  return [...new Set([...Object.keys(own), ...BUILT_IN.keys(), ...ALIASES.keys()])];
}
