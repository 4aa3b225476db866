import { join } from 'node:path';
import { readLogs } from 'whitebeam/replayer';
import { tempDir } from '../../support/index.js';

export const T = 1_700_000_000_000;

export const fileWith = (content, name = 'log') => join(tempDir({ [name]: content }), name);

/** The requests in a log with this content, and what was skipped. */
export async function parse(content, options = {}) {
  const [requests, skipped] = [[], []];
  const onSkip = (one) => skipped.push(one);
  for await (const request of readLogs(fileWith(content), { onSkip, ...options })) requests.push(request);
  return { requests, skipped, urls: requests.map(({ url }) => url), times: requests.map(({ time }) => time - T) };
}

export const accessLine = (path, second = 20, status = 200) =>
  `127.0.0.1 - - [14/Nov/2023:22:13:${second} +0000] "GET ${path} HTTP/1.1" ${status} 2 "-" "-"\n`;

/** A log in the replayer's own format. Each request is a GET at the first moment, unless it says otherwise. */
export const ownLog = (requests) =>
  [
    { format: 'whitebeam-replayer', version: 1 },
    ...requests.map(({ at = 0, ...rest }) => ({ time: T + at, type: 'http', method: 'GET', ...rest })),
  ]
    .map((line) => `${JSON.stringify(line)}\n`)
    .join('');

export const numbered = (count, gap = 0) => Array.from({ length: count }, (_, n) => ({ at: n * gap, url: `/${n}` }));
