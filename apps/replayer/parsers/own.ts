import { WhitebeamError } from '../../../index.js';
import type { LogParser } from '../read/log.js';
import { decodeRequest, FORMAT, VERSION } from '../tasks/format.js';
import { malformed } from '../tasks/task.js';

/** The header, or a record. Other servers write a `type` of `http` too, but not with a time that is a number. */
const FIRST_LINE =
  /^\s*(?:.*\n\s*)?\{(?:.*"format" *: *"whitebeam-replayer"|(?=.*"time" *: *-?\d).*"type" *: *"(?:http|rpc)")/;

/** Captured and merged logs. A header may come again on any line, so files can be joined and appended to. */
export const own: LogParser = {
  detect: (head) => FIRST_LINE.test(head),
  reader: (log) =>
    log.parseLines((line) => {
      const json = parseObject(line);
      if (json.format !== FORMAT) return decodeRequest(json);
      if (json.version === VERSION) return undefined;
      const found = JSON.stringify(json.version);
      throw new WhitebeamError(
        'unknown_version',
        `this release reads version ${VERSION} of the format, found ${found}`,
      );
    }),
};

function parseObject(line: string): Record<string, unknown> {
  try {
    if (line.startsWith('{')) return JSON.parse(line) as Record<string, unknown>;
  } catch {
    // The parser's own message would quote the line without a limit on what it shows.
  }
  throw malformed('a JSON object', line);
}
