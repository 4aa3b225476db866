import type { ServerResponse } from 'node:http';
import { basename } from 'node:path';
import type { Feed } from '../live/feed.js';
import type { Frame } from '../protocol.js';
import { cut } from '../text.js';
import { Refusal } from './refusal.js';

const MOST_VIEWERS = 16;
const MOST_UNREAD = 8_000_000;

/** Sends the feed as server-sent events until the page goes away. */
export function stream(response: ServerResponse, feed: Feed, control: boolean): void {
  if (feed.size >= MOST_VIEWERS) throw new Refusal(503, `${MOST_VIEWERS} pages are open already.`);
  response.writeHead(200, { 'content-type': 'text/event-stream' }).write('retry: 1000\n\n');
  const title = cut(process.env.npm_package_name ?? basename(process.argv[1] ?? process.title));
  let service: Frame['service'] = { title, osPid: process.pid, node: process.version, control };
  const leave = feed.join((frame) => {
    // A page that has stopped reading would otherwise grow the service's memory. It reconnects when it wakes.
    if (response.writableLength > MOST_UNREAD) return void response.destroy();
    response.write(`data: ${JSON.stringify({ service, ...frame })}\n\n`);
    service = undefined;
  });
  // The socket's, since a response that is queued behind another is never told that its connection has gone.
  response.req.socket.once('close', leave);
}
