import type { LogParser } from '../read/log.js';
import { accessLog } from './access-log.js';
import { csvLog } from './csv-log.js';
import { csv } from './csv.js';
import { diskLog } from './disk-log.js';
import { goreplay } from './goreplay.js';
import { har } from './har.js';
import { httpLog } from './http-log.js';
import { own } from './own.js';
import { warc } from './warc.js';

/** In the order of detection. A format whose bodies could hold another's lines comes before that one. */
export const BUILT_IN: ReadonlyMap<string, LogParser> = new Map([
  ['disk_log', diskLog],
  ['warc', warc],
  ['replayer', own],
  ['har', har],
  ['goreplay', goreplay],
  ['http_log', httpLog],
  ['csv', csv],
  ['access_log', accessLog],
  ['csv_log', csvLog],
]);
