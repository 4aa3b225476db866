import { WhitebeamError } from '../../../../index.js';
import { type FieldMap, simplify } from '../../read/fields.js';
import type { Log, LogParser } from '../../read/log.js';
import { type HttpRequest, malformed } from '../../tasks/task.js';
import { type Row, rowsOf } from './csv-rows.js';
import { type Layout, layoutOf, LEAST_MOMENT } from './layout.js';
import { requestOf } from './record.js';

const SEPARATORS = [',', ';', '\t', '|'];

interface Header {
  /** 0 if the table has no header row. */
  line: number;
  separator: string;
  layout: Layout;
}

/** A table with a header row, which names a time and a URL among its columns. */
export const csv: LogParser = {
  detect: (head, fields) => findHeader(head, fields) !== undefined,
  async *reader(log) {
    const header = findHeader(log.window.bytes.toString('utf8', 0, 2 ** 16), log.fields);
    if (header === undefined) {
      const { time = 'time', url = 'url' } = log.fields;
      throw new WhitebeamError(
        'no_records',
        `${log.file}: expected a header row with the columns "${time}" and "${url}"`,
      );
    }
    const { layout, separator, line } = header;
    let latest = -Infinity;
    const read = (row: Row): HttpRequest | undefined => {
      const request = readRow(log, row, layout);
      if (request === undefined) return undefined;
      // The first row settles which column is the time.
      if (latest === -Infinity) reportUnplaced(log, header);
      if (request.time < latest && latest < LEAST_MOMENT * 1000) {
        log.warn({ line: row.line }, `"${layout.names[layout.places.time!]}" is read as offsets, but may be durations`);
      }
      latest = request.time;
      return request;
    };
    for await (const rows of rowsOf(log, separator, line)) {
      yield rows.flatMap((row) => log.attempt({ line: row.line }, () => read(row)));
    }
  },
};

function findHeader(head: string, fields: FieldMap | undefined): Header | undefined {
  const lines = head.split('\n', 20);
  for (const [at, text] of lines.entries()) {
    if (text.trimStart().startsWith('{')) continue;
    for (const separator of SEPARATORS) {
      const names = text.split(separator).map((name) => name.trim().replace(/^"|"$/g, ''));
      const layout = layoutOf(names, fields);
      const { time, url } = layout.places;
      if (time !== undefined && url !== undefined) return { line: at + 1, separator, layout };
    }
  }
  return numberColumns(lines, fields);
}

/** For a table with no header row, whose time and URL the user gave by their numbers. */
function numberColumns(lines: readonly string[], fields: FieldMap = {}): Header | undefined {
  if (![fields.time, fields.url].every((name) => /^[1-9]\d*$/.test(name ?? ''))) return undefined;
  const holdsUrl = (cells: string[]): boolean =>
    /^[\s"]*(\/|https?:|[A-Z]+ \/)/.test(cells[Number(fields.url) - 1] ?? '');
  for (const separator of SEPARATORS) {
    const cells = lines.map((text) => text.split(separator)).find(holdsUrl);
    const names = cells?.map((_, at) => String(at + 1));
    if (names) return { line: 0, separator, layout: layoutOf(names, fields) };
  }
  return undefined;
}

function reportUnplaced(log: Log, header: Header): void {
  const { names, places } = header.layout;
  const line = Math.max(1, header.line);
  const placed = new Set(Object.values(places));
  const unused = names.filter((name, at) => name !== '' && !placed.has(at)).map((name) => JSON.stringify(name));
  if (unused.length > 0) log.warn({ line }, `these columns are not used: ${unused.join(', ')}`);
  for (const [part, name] of Object.entries(log.fields)) {
    if (!(part in places)) log.warn({ line }, `there is no column "${name}" to give the ${part}`);
  }
}

function readRow(log: Log, { line, cells }: Row, layout: Layout): HttpRequest | undefined {
  const { names, places } = layout;
  const url = cells[places.url!] ?? '';
  // Joined files repeat the header.
  if (!url.includes('/') && simplify(url) === simplify(names[places.url!]!)) return undefined;
  const isShort = cells.length <= Math.max(...Object.values(places));
  if (isShort || cells.slice(names.length).some((cell) => cell.trim())) {
    throw malformed(`${names.length} fields`, cells.length);
  }
  return requestOf(log, { line }, layout, cells);
}
