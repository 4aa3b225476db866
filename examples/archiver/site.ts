import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { encode } from 'whitebeam/trens';

const PAGES = new Map<string, [charset: string, text: string]>([
  ['/tokyo', ['Shift_JIS', '<title>東京の天気</title> 今日は 晴れ です']],
  ['/paris', ['ISO-8859-1', '<title>Météo à Paris</title> Il fait beau cet été']],
  ['/london', ['UTF-8', '<title>London weather</title> Rain — again']],
]);

/** The paths that the stand-in site has. */
export const SITE_PAGES = [...PAGES.keys()];

/** A stand-in for the site to archive, with a page in each of three character sets. */
export async function startSite(): Promise<{ url: string; close(): void }> {
  const server = createServer((request, response) => {
    const [charset, text] = PAGES.get(request.url!) ?? ['UTF-8', undefined];
    response.writeHead(text ? 200 : 404, { 'content-type': `text/html; charset=${charset}` });
    response.end(encode(text ?? 'No such page', charset));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  return { url, close: () => server.close().closeAllConnections() };
}
