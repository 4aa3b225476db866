import { parse } from 'csv-parse/sync';
import type { Log } from '../../read/log.js';
import { MAX_RECORD } from '../../tasks/task.js';

export interface Row {
  line: number;
  cells: string[];
}

const MOST_LINES = 10_000;

/**
 * The rows after line `after`, without empty ones. Each is parsed by itself, so that a quote that is never closed
 * costs one line and not the rest of the file.
 */
export async function* rowsOf(log: Log, delimiter: string, after: number): AsyncGenerator<Row[]> {
  const opensQuote = new RegExp(`(^|[${delimiter}]) *"`);
  let waiting: string[] = [];
  let line = after + 1;

  const drain = (isEnd: boolean): Row[] => {
    const rows: Row[] = [];
    let at = 0;
    while (at < waiting.length) {
      const isQuoted = opensQuote.test(waiting[at]!);
      const count = isQuoted ? linesOfRow(waiting, at, isEnd) : 1;
      if (count === undefined) break;
      const text = waiting
        .slice(at, at + count)
        .join('\n')
        .replace(/\r$/, '');
      const cells = isQuoted ? parseRow(text, delimiter) : text.split(delimiter).map((cell) => cell.trim());
      if (cells === undefined) log.skip({ line: line + at }, 'expected a closing quote at the end of a field');
      else if (cells.some((cell) => cell.trim()) && !text.startsWith('#')) rows.push({ line: line + at, cells });
      at += cells === undefined ? 1 : count;
    }
    waiting = waiting.slice(at);
    line += at;
    return rows;
  };

  for await (const { first, lines } of log.lines()) {
    waiting = waiting.concat(lines.slice(Math.max(0, after + 1 - first)));
    yield drain(false);
  }
  yield drain(true);
}

/** How many lines it takes for the quotes to pair up: 1 if they never do, and `undefined` if it is too soon to say. */
function linesOfRow(lines: readonly string[], from: number, isEnd: boolean): number | undefined {
  let [quotes, size] = [0, 0];
  for (let at = from; at < lines.length; at++) {
    quotes += lines[at]!.split('"').length - 1;
    size += lines[at]!.length;
    if (quotes % 2 === 0) return at - from + 1;
    if (size > MAX_RECORD || at - from >= MOST_LINES) return 1;
  }
  return isEnd ? 1 : undefined;
}

function parseRow(text: string, delimiter: string): string[] | undefined {
  try {
    const rows = parse(hideStrays(text), { delimiter, trim: true, record_delimiter: '\n' });
    return rows.length === 1 ? rows[0]!.map(showStrays) : undefined;
  } catch {
    return undefined;
  }
}

/** The parser works in UTF-8, which cannot hold stray bytes. Given a character for each byte, it would trim A0. */
function hideStrays(text: string): string {
  return text.replace(/[%\udc80-\udcff]/gu, (unit) => `%${unit.charCodeAt(0)}%`);
}

function showStrays(cell: string): string {
  return cell.replace(/%(\d+)%/g, (_, code: string) => String.fromCharCode(Number(code)));
}
