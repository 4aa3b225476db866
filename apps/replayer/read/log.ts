import { isUtf8 } from 'node:buffer';
import { type Awaitable, checkOptions, hasCode, rules, WhitebeamError } from '../../../index.js';
import { textOfBytes } from '../tasks/bytes.js';
import { checkRequest, type LoggedRequest, TOO_LARGE } from '../tasks/task.js';
import type { FieldMap } from './fields.js';
import { type DateOrder, parseTime } from './time.js';
import type { Window } from './window.js';

/** The behaviour of a log format. */
export interface LogParser {
  /** Whether a log that begins with this text, of up to 64 KiB, has the format. Without it the format must be named. */
  detect?(head: string, fields?: FieldMap): boolean;
  /** Gives the requests, singly or in arrays, in any order. `options` is the input's `options`. */
  reader(
    log: Log,
    options: Readonly<Record<string, unknown>>,
  ): Awaitable<AsyncIterable<LoggedRequest | LoggedRequest[]> | Iterable<LoggedRequest | LoggedRequest[]>>;
}

/** Where a record is: on a line or, in a binary log, at an offset. */
export interface Place {
  line?: number;
  offset?: number;
}

/** A record that was skipped. `message` has the file, the place and the reason. */
export interface Skipped extends Place {
  file: string;
  reason: string;
  message: string;
}

/** Checks a parser, for `logParsers` or an input's `format`. */
export function defineParser(parser: LogParser): LogParser {
  checkOptions('defineParser', parser, { detect: rules.function, reader: rules.function }, ['reader']);
  return parser;
}

/** @internal */
export interface LogSettings {
  fields: FieldMap;
  dateOrder: DateOrder | undefined;
  onSkip(skipped: Skipped): void;
  onWarning(warning: Skipped): void;
}

/** An open log, as its parser sees it: with gzip, UTF-16 and a byte-order mark undone. It can be read once. */
export class Log {
  /** The path, or "standard input". */
  readonly file: string;
  /** @internal */
  readonly window: Window;
  /** The names that the user gave for the parts of a request. */
  readonly fields: FieldMap;
  readonly #settings: LogSettings;

  /** @internal */
  constructor(file: string, window: Window, settings: LogSettings) {
    this.file = file;
    this.window = window;
    this.fields = settings.fields;
    this.#settings = settings;
  }

  /** The content, chunk by chunk. */
  bytes(): AsyncIterable<Buffer> {
    return this.window.rest();
  }

  /**
   * Reads a format with one record to a line. What `parse` throws for is skipped and counted, and `undefined` ignores a
   * line. Blank lines, `#` comments and a title are passed over.
   */
  async *parseLines(
    parse: (line: string, number: number) => LoggedRequest | undefined,
  ): AsyncIterable<LoggedRequest[]> {
    let isFirst = true;
    for await (const { first, lines } of this.lines()) {
      const requests: LoggedRequest[] = [];
      for (let at = 0; at < lines.length; at++) {
        // Joining files leaves a mark at the start of a line, which `trim` takes too.
        const text = lines[at]!.trim();
        if (text === '' || text.startsWith('#')) continue;
        try {
          const request = parse(text, first + at);
          if (request !== undefined) requests.push(checkRequest(request));
        } catch (error) {
          if (!isFirst || !isTitle(text)) this.#refuse({ line: first + at }, error);
        }
        isFirst = false;
      }
      yield requests;
    }
  }

  /** Reads one record. If `read` throws or gives what is no request, that is counted, and the result is empty. */
  attempt(place: Place, read: () => LoggedRequest | undefined): LoggedRequest[] {
    try {
      const request = read();
      return request === undefined ? [] : [checkRequest(request)];
    } catch (error) {
      this.#refuse(place, error);
      return [];
    }
  }

  /** Counts a malformed record. In strict mode it throws. */
  skip(place: Place, reason: string): void {
    this.#settings.onSkip(skipped(this.file, place, reason));
  }

  /** Reports something that was guessed, changed or left out. Those with the same `reason` are counted together. */
  warn(place: Place, reason: string): void {
    this.#settings.onWarning(skipped(this.file, place, reason));
  }

  /** Milliseconds since 1970, from any of the usual ways to write a time. */
  parseTime(text: string): number {
    return parseTime(text, this.#settings.dateOrder);
  }

  /** @internal Lines in batches, without their LF. One that is too long is counted, and comes as an empty one. */
  async *lines(): AsyncGenerator<{ first: number; lines: string[] }> {
    const { window } = this;
    while (await window.fill(1)) {
      const first = window.line;
      const end = window.bytes.lastIndexOf(10, 2 ** 16) + 1;
      const bytes = end > 0 ? window.take(end) : await window.takeThrough(LF);
      if (bytes === undefined) this.skip({ line: first }, TOO_LARGE);
      const text = bytes === undefined ? '' : isUtf8(bytes) ? bytes.toString() : textOfBytes(bytes);
      yield { first, lines: (text.endsWith('\n') ? text.slice(0, -1) : text).split('\n') };
    }
  }

  #refuse(place: Place, error: unknown): void {
    const reason = error instanceof Error ? error.message : String(error);
    // Skipping these would leave a log that looks whole and is not.
    if (hasCode(error, 'ambiguous_date') || hasCode(error, 'unknown_version')) {
      throw new WhitebeamError(error.code, skipped(this.file, place, reason).message, { cause: error });
    }
    this.skip(place, reason);
  }
}

export const LF = Buffer.of(10);

export function skipped(file: string, place: Place, why: string): Skipped {
  const { line, offset } = place;
  const where = line !== undefined ? `:${line}` : offset !== undefined ? `: offset ${offset}` : '';
  const reason = why.replace(/\p{Cc}/gu, '\ufffd');
  return { file, ...place, reason, message: `${file}${where}: ${reason}` };
}

/** Words, with nothing of a record about them. */
function isTitle(line: string): boolean {
  return (
    line.length < 200 && /^"?\p{L}/u.test(line) && !/[[{\p{Cc}]|HTTP\/|[\s;,|"]\/\w/u.test(line.replaceAll('\t', ' '))
  );
}
