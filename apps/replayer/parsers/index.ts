import type { LogParser } from '../read/log.js';
import { accessLog } from './access/access-log.js';
import { aws } from './access/aws.js';
import { haproxy } from './access/haproxy.js';
import { csvLog } from './csv-log.js';
import { diskLog } from './disk-log.js';
import { goreplay } from './goreplay.js';
import { har } from './har.js';
import { httpLog } from './http-log.js';
import { own } from './own.js';
import { csv } from './table/csv.js';
import { json } from './table/json.js';
import { w3c } from './table/w3c.js';
import { warc } from './warc.js';

/** In the order of detection. A format whose bodies could hold another's lines comes before that one. */
export const BUILT_IN: ReadonlyMap<string, LogParser> = new Map([
  ['disk_log', diskLog],
  ['warc', warc],
  ['replayer', own],
  ['har', har],
  ['goreplay', goreplay],
  ['http_log', httpLog],
  ['w3c', w3c],
  ['csv', csv],
  ['json', json],
  ['aws', aws],
  ['haproxy', haproxy],
  ['access_log', accessLog],
  ['csv_log', csvLog],
]);
