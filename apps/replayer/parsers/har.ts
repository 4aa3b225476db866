import type { Log, LogParser } from '../read/log.js';
import { bytesOfText, textOfBytes } from '../tasks/bytes.js';
import { decodeBase64 } from '../tasks/format.js';
import { headerOf, type HttpRequest, malformed, MAX_RECORD } from '../tasks/task.js';

interface Pair {
  name: string;
  value?: string;
}

interface Entry {
  startedDateTime?: string;
  request?: {
    method: string;
    url?: string;
    headers?: Pair[];
    postData?: { mimeType?: string; text?: string; encoding?: string; params?: Pair[] };
  };
  response?: { status?: number };
}

/** An entry holds its response too, which is no part of the record. */
const MAX_ENTRY = 4 * MAX_RECORD;
const [QUOTE, BACKSLASH, LF] = [34, 92, 10];

/** HTTP Archives, as browsers export them. They are read entry by entry, so their size has no limit. */
export const har: LogParser = {
  detect: (head) => /^\s*(?:.*\n\s*)?\{\s*"log"\s*:/.test(head),
  async *reader(log) {
    for await (const { line, bytes } of entriesOf(log)) {
      yield log.attempt({ line }, () => requestOf(log, JSON.parse(textOfBytes(bytes)) as Entry));
    }
  },
};

function requestOf(log: Log, { startedDateTime, request, response }: Entry): HttpRequest | undefined {
  if (typeof startedDateTime !== 'string') throw malformed('a startedDateTime', startedDateTime);
  if (typeof request?.url !== 'string') throw malformed('a request with a url', request);
  // A browser lists these, but sends nothing for them.
  if (/^(data|blob|about|file|[a-z-]+-extension):/.test(request.url)) return undefined;
  const { method, postData } = request;
  const sent = (request.headers ?? []).filter(({ name }) => !name.startsWith(':'));
  // Some browsers join the values of a repeated header with line ends.
  const headers = sent.flatMap(({ name, value = '' }) => value.split('\n').map((one): [string, string] => [name, one]));
  const { mimeType, text, encoding, params = [] } = postData ?? {};
  if (mimeType && headerOf(headers, 'content-type') === undefined) headers.push(['Content-Type', mimeType]);
  const form = (): string =>
    String(new URLSearchParams(params.map(({ name, value = '' }) => [name, value] as [string, string])));
  const body = encoding === 'base64' ? decodeBase64(text) : bytesOfText(text || form());
  const [time, url, status] = [log.parseTime(startedDateTime), request.url.replace(/#.*/s, ''), response?.status ?? 0];
  return {
    type: 'http',
    time,
    method,
    url,
    headers,
    ...(body.length > 0 && { body }),
    ...(status >= 100 && { status }),
  };
}

/** Finds the objects in `log.entries` by their brackets. */
async function* entriesOf(log: Log): AsyncGenerator<{ line: number; bytes: Buffer }> {
  let [depth, line, key] = [0, 1, ''];
  let [inString, isEscaped, inEntries] = [false, false, false];
  let entry: { line: number; parts: Buffer[]; size: number } | undefined;
  for await (const chunk of log.bytes()) {
    let from = 0;
    for (let at = 0; at < chunk.length; at++) {
      const byte = chunk[at]!;
      if (byte === LF) line++;
      if (inString) {
        inString = isEscaped || byte !== QUOTE;
        isEscaped = !isEscaped && byte === BACKSLASH;
        if (depth === 2 && inString && key.length < 10) key += String.fromCharCode(byte);
      } else if (byte === QUOTE) {
        inString = depth > 0;
        if (depth === 2) key = '';
      } else if (byte === 0x7b || byte === 0x5b) {
        if (++depth === 3) inEntries = key === 'entries';
        if (depth === 4 && inEntries) [entry, from] = [{ line, parts: [], size: 0 }, at];
      } else if ((byte === 0x7d || byte === 0x5d) && --depth === 3 && entry) {
        if (entry.size + at - from > MAX_ENTRY)
          log.skip({ line: entry.line }, 'the entry is larger than the limit of 64 MiB');
        else yield { line: entry.line, bytes: Buffer.concat([...entry.parts, chunk.subarray(from, at + 1)]) };
        entry = undefined;
      }
    }
    if (entry && (entry.size += chunk.length - from) <= MAX_ENTRY) entry.parts.push(chunk.subarray(from));
  }
  if (entry || (depth > 2 && inEntries)) log.skip({ line: entry?.line ?? line }, 'the entries are cut short');
}
