import type { LogParser } from '../read/log.js';
import { malformed } from '../tasks/task.js';

const LINE = /^"?([^;\t|"/]{0,40}\d[^;\t|"]{0,40}?)"? *[;,\t|] *("?)((?:\/|https?:\/\/).*)$/i;
const ORIGINAL_TIME = /^([a-z]{3} +\d+, +\d{4} +[\d:]+)\.(\d{1,6})(?!\d)(.*)$/i;

/** The original's two fields, a time and a path. The fraction of its own kind of time counts microseconds. */
export const csvLog: LogParser = {
  detect: (head) => head.split('\n', 50).some((line) => LINE.test(line.trim())),
  reader: (log) =>
    log.parseLines((line) => {
      if (/^[;,\t|" ]*$/.test(line)) return undefined;
      const [, date, quote, rest] = LINE.exec(line) ?? [];
      const url = quote ? /^(.*)"[;,\t| ]*$/.exec(rest!)?.[1]?.replaceAll('""', '"') : rest;
      if (date === undefined || url === undefined) throw malformed('a time, a semicolon and a path', line);
      const [, whole, micros, zone] = ORIGINAL_TIME.exec(date) ?? [];
      const time = whole === undefined ? log.parseTime(date) : log.parseTime(whole + zone) + Number(micros) / 1000;
      return { type: 'http', time, method: 'GET', url };
    }),
};
