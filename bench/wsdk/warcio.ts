import { createReadStream, createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { CDXIndexer, WARCParser, WARCRecord, WARCSerializer } from 'warcio';
import { HTTP_HEADERS } from './corpus.js';
import type { Side } from './side.js';

export const side: Side = {
  async read(path) {
    let size = 0;
    for await (const record of new WARCParser(createReadStream(path))) size += (await record.readFully(true)).length;
    return size;
  },

  async index(path) {
    const indexer = new CDXIndexer({ format: 'cdxj' });
    const lines = [];
    for await (const entry of indexer.iterIndex([{ filename: path, reader: createReadStream(path) }])) {
      lines.push(indexer.serialize(entry));
    }
    return lines.length;
  },

  async write(path, pages) {
    const options = { gzip: true, digest: { algo: 'sha-1', prefix: 'sha1:', base32: true } };
    await pipeline(async function* () {
      for (const { url, body } of pages) {
        const record = WARCRecord.create(
          { type: 'response', url, warcVersion: 'WARC/1.1', httpHeaders: HTTP_HEADERS },
          [body],
        );
        yield await WARCSerializer.serialize(record, options);
      }
    }, createWriteStream(path));
  },
};
