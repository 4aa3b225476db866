import { WhitebeamError } from '../../../index.js';
import type { Log, LogParser } from '../read/log.js';
import { parseHeaders } from '../read/message.js';
import { ambiguous } from '../read/time.js';
import { bytesOfText } from '../tasks/bytes.js';
import { decodeBase64 } from '../tasks/format.js';
import { type HttpRequest, malformed } from '../tasks/task.js';
import { type Row, rowsOf } from './csv-rows.js';

/** What each column may be called, in lower case and without spaces or punctuation. The first name found wins. */
const NAMES = {
  time: 'timestamp datetime time ts date timelocal timeiso8601 starteddatetime requesttime timestampms timems',
  date: 'date',
  url: 'url requesturl requesturi uri path requestpath target',
  query: 'query querystring',
  method: 'method httpmethod requestmethod verb',
  host: 'host hostname',
  status: 'status statuscode httpstatus responsecode',
  body: 'body requestbody payload postdata',
  bodyBase64: 'bodybase64',
  headers: 'headers requestheaders',
  'Content-Type': 'contenttype',
  'User-Agent': 'useragent',
  Referer: 'referer referrer',
};
const HEADER_COLUMNS = ['Content-Type', 'User-Agent', 'Referer'] as const;

interface Layout {
  line: number;
  separator: string;
  names: string[];
  columns: Partial<Record<keyof typeof NAMES, number>>;
}

/** A table with a header row, which names a time and a URL among its columns. */
export const csv: LogParser = {
  detect: (head) => findLayout(head) !== undefined,
  async *reader(log) {
    const layout = findLayout(log.window.bytes.toString('utf8', 0, 2 ** 16));
    if (layout === undefined) {
      throw new WhitebeamError('no_records', `${log.file}: expected a header row with the columns "time" and "url"`);
    }
    let isFirst = true;
    for await (const rows of rowsOf(log, layout.separator, layout.line)) {
      yield rows.flatMap((row) =>
        log.attempt({ line: row.line }, () => {
          const request = readRow(log, row, layout, isFirst);
          isFirst = false;
          return request;
        }),
      );
    }
  },
};

function findLayout(head: string): Layout | undefined {
  for (const [at, text] of head.split('\n', 20).entries()) {
    for (const separator of [',', ';', '\t', '|']) {
      const names = text.split(separator).map(simplify);
      const columns: Layout['columns'] = {};
      for (const [column, known] of Object.entries(NAMES)) {
        const name = known.split(' ').find((word) => names.includes(word));
        if (name !== undefined) columns[column as 'time'] = names.indexOf(name);
      }
      if (columns.time !== undefined && columns.url !== undefined) return { line: at + 1, separator, names, columns };
    }
  }
  return undefined;
}

function simplify(name: string): string {
  return name.toLowerCase().replace(/\((utc|gmt)\)|[^a-z\d]/g, '');
}

function readRow(log: Log, { cells }: Row, { names, columns }: Layout, isFirst: boolean): HttpRequest | undefined {
  if (simplify(cells[columns.url!] ?? '') === names[columns.url!] && !cells[columns.url!]!.includes('/'))
    return undefined;
  const isShort = cells.length <= Math.max(...Object.values(columns));
  if (isShort || cells.slice(names.length).some((cell) => cell.trim())) {
    throw malformed(`${names.length} fields`, cells.length);
  }
  const cell = (column: keyof typeof NAMES): string => cells[columns[column] ?? -1]?.trim() ?? '';
  const stamp = /^\d\d?:/.test(cell('time')) ? `${cell('date')} ${cell('time')}`.trim() : cell('time');
  const inMilliseconds = names[columns.time!]!.endsWith('ms') && /^[\d.]+$/.test(stamp);
  if (isFirst && !inMilliseconds && /^[3-5]\d{4}([.,]\d+)?$/.test(stamp)) {
    throw ambiguous(stamp, "it could count seconds, or a spreadsheet's days; save the column as dates and times");
  }
  const time = inMilliseconds ? Number(stamp) : log.parseTime(stamp);
  const query = cell('query').replace(/^[?]|^-$/, '');
  const url = cell('url') + (query && !cell('url').includes('?') ? `?${query}` : '');
  const headers = readHeaders(cell('headers'));
  if (cell('host') && url.startsWith('/')) headers.push(['Host', cell('host')]);
  for (const name of HEADER_COLUMNS) if (cell(name) && cell(name) !== '-') headers.push([name, cell(name)]);
  const body = cell('bodyBase64') ? decodeBase64(cell('bodyBase64')) : bytesOfText(cells[columns.body ?? -1] ?? '');
  const method = cell('method').toUpperCase() || (body.length > 0 ? 'POST' : 'GET');
  const status = Number(cell('status').replace(',', '.')) || undefined;
  return { type: 'http', time, method, url, headers, ...(body.length > 0 && { body }), ...(status && { status }) };
}

/** A JSON object or list of pairs, or one header to a line. */
function readHeaders(text: string): [string, string][] {
  if (!/^[[{]/.test(text)) return parseHeaders(text.split(/\r?\n/).filter(Boolean));
  const json = JSON.parse(text) as Record<string, string> | [string, string][];
  return Array.isArray(json) ? json : Object.entries(json);
}
