// Capturing pages through one supervised writer: node 3-capture.js [--out FILE] [URL...]
// With no URL, it captures a little site of its own.
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { parseArgs } from 'node:util';
import { defineSupervisor } from 'whitebeam';
import { capture, formatCdxj, index, SharedWriter } from 'whitebeam/wsdk';

const { values, positionals } = parseArgs({
  options: { out: { type: 'string', default: 'site.warc.gz' } },
  allowPositionals: true,
});
const urls = positionals.length > 0 ? positionals : await standIn();

const tree = await defineSupervisor({
  children: [SharedWriter.child({ path: values.out }, { name: 'archive' })],
}).start();
const archive = SharedWriter.named('archive');
await Promise.all(urls.map((url) => capture(url, archive)));
await tree.stop();

for await (const entry of index(values.out)) console.log(formatCdxj(entry));

async function standIn(): Promise<string[]> {
  const site = createServer((request, response) => response.end(`This is ${request.url}`)).unref();
  await once(site.listen(0, '127.0.0.1'), 'listening');
  return ['/', '/about'].map((path) => `http://127.0.0.1:${(site.address() as AddressInfo).port}${path}`);
}
