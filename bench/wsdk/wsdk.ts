import { formatCdxj, index, read, write } from '../../apps/wsdk/index.js';
import { HTTP_HEADERS } from './corpus.js';
import type { Side } from './side.js';

export const side: Side = {
  async read(path) {
    let size = 0;
    for await (const record of read(path)) size += (await record.payload()).length;
    return size;
  },

  async index(path) {
    const lines = [];
    for await (const entry of index(path)) lines.push(formatCdxj(entry));
    return lines.length;
  },

  async write(path, pages) {
    const writer = await write(path);
    for (const { url, body } of pages) {
      await writer.write({
        type: 'response',
        targetUri: url,
        http: { status: 200, headers: HTTP_HEADERS },
        payload: body,
      });
    }
    await writer.close();
  },
};
