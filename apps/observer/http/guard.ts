import { createHash, timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { Refusal } from './refusal.js';

// Any port, since a tunnel may bring the page to another one. It is the name that a rebound DNS record gets wrong.
const LOOPBACK = /^(127\.0\.0\.1|localhost|\[::1\])(:\d{1,5})?$/i;

/** Gives the address of a request that may be answered, and refuses every other. */
export function admit(request: IncomingMessage, token: string): URL {
  const { host = '', origin, authorization = '' } = request.headers;
  if (!LOOPBACK.test(host)) throw new Refusal(403, 'The Host must be 127.0.0.1, localhost or [::1].');
  if (origin !== undefined && origin !== `http://${host.toLowerCase()}`) {
    throw new Refusal(403, 'Requests from other origins are refused.');
  }
  if (!request.url?.startsWith('/')) throw new Refusal(400, 'Expected a path.');
  const url = new URL(`http://127.0.0.1${request.url}`);
  // There is no cookie, because a browser would send it to every other port of this host too.
  const given = /^Bearer (.+)$/i.exec(authorization)?.[1] ?? url.searchParams.get('token') ?? '';
  if (!timingSafeEqual(digest(given), digest(token))) {
    throw new Refusal(401, 'The token is missing or wrong. Open the whole address that the service gave.');
  }
  return url;
}

const digest = (text: string): Buffer => createHash('sha256').update(text).digest();
