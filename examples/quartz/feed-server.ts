import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';

/** A stand-in for a feed, on a loopback port, with a new post at each request. It does not keep Node running. */
export async function startFeedServer(): Promise<string> {
  let latest = 0;
  const server = createServer((request, response) => {
    const account = new URL(request.url!, 'http://127.0.0.1').searchParams.get('account');
    response.writeHead(200, { 'content-type': 'application/json', connection: 'close' });
    response.end(JSON.stringify([{ account, text: `Post ${++latest}` }]));
  }).unref();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}/timeline.json`;
}
