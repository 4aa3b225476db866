import { join } from 'node:path';
import { read } from 'whitebeam/wsdk';
import { tempDir } from '../../support/index.js';

export const tempFile = (name = 'a.warc.gz', contents?) => join(tempDir(contents ? { [name]: contents } : {}), name);

export const resource = (n, payload = `body ${n}`) => ({ type: 'resource', targetUri: `urn:n:${n}`, payload });

/** A record spelled out, so that reading is not tested against our own writer alone. */
export function raw(block, { length = block.length, trailer = '\r\n\r\n', more = '', type = 'resource' } = {}) {
  const head =
    `WARC/1.0\r\nWARC-Type: ${type}\r\nWARC-Record-ID: <urn:x:1>\r\nWARC-Date: 2024-01-01T00:00:00Z\r\n` +
    `WARC-Target-URI: http://a.test/\r\nContent-Type: text/plain\r\n${more}Content-Length: ${length}\r\n\r\n`;
  return Buffer.concat([head, block, trailer].map((part) => Buffer.from(part, 'latin1')));
}

/** The whole records of an archive with their blocks, and the error that ended it. */
export async function scan(source, options?) {
  const reader = read(source, options);
  const records = [];
  const blocks = [];
  let error;
  try {
    for await (const record of reader) {
      blocks.push((await record.block()).toString('latin1'));
      records.push(record);
    }
  } catch (thrown) {
    error = thrown;
  }
  return { records, blocks, error, skipped: reader.skipped };
}

export function* inChunks(bytes, sizes) {
  for (let at = 0, turn = 0; at < bytes.length; turn++) yield bytes.subarray(at, (at += sizes[turn % sizes.length]));
}
