import type { Log, LogParser } from '../read/log.js';
import { textOfBytes } from '../tasks/bytes.js';
import { MAX_RECORD } from '../tasks/task.js';
import { type Entry, requestOf } from './har-request.js';

/** An entry holds its response too, which is no part of the record. */
const MAX_ENTRY = 4 * MAX_RECORD;
const [QUOTE, BACKSLASH, LF] = [34, 92, 10];

/** HTTP Archives, as browsers export them. They are read entry by entry, so their size has no limit. */
export const har: LogParser = {
  detect: (head) => /^\s*(?:.*\n\s*)?\{\s*"log"\s*:\s*\{(?!\s*"(?:level|logger|file)")/.test(head),
  async *reader(log) {
    for await (const { line, bytes } of entriesOf(log)) {
      yield log.attempt({ line }, () => requestOf(log, { line }, JSON.parse(textOfBytes(bytes)) as Entry));
    }
  },
};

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
