import type { Socket } from 'node:net';
import { loadCommonJs } from '../../runtime/base/bundling.js';
import { unescape } from 'node:querystring';
import type { ConnectionOptions } from 'node:tls';
import { WhitebeamError } from '../../index.js';

export interface Proxy {
  readonly origin: string;
  /** Names and values in turn. */
  readonly headers: readonly string[];
  /** Which requests go through a CONNECT tunnel. For the others, the proxy is asked for the absolute URL. */
  readonly tunnels: 'none' | 'tls' | 'all';
}

/** Reads a proxy's URL, or throws `bad_url`. */
export function parseProxy(url: string, tunnels: Proxy['tunnels'] = 'tls'): Proxy {
  if (!/^https?:\/\//i.test(url) || !URL.canParse(url)) {
    const shown = JSON.stringify(url.replace(/^(\w+:\/\/)?.*@/s, '$1'));
    throw new WhitebeamError('bad_url', `expected a proxy such as http://127.0.0.1:3128, found ${shown}`);
  }
  const { origin, username, password } = new URL(url);
  const headers = username ? ['Proxy-Authorization', basicAuthorization(unescape(username), unescape(password))] : [];
  return { origin, headers, tunnels };
}

export function basicAuthorization(user: string, password: string): string {
  return `Basic ${Buffer.from(`${user}:${password}`).toString('base64')}`;
}

/** Asks a proxy for a tunnel to `authority`, which is a host and a port. `tls` is for a proxy that is itself https. */
export async function openTunnel(
  proxy: Proxy,
  authority: string,
  tls: ConnectionOptions | undefined,
  signal: AbortSignal,
): Promise<Socket> {
  // Few runs have a proxy, and every thread would pay for loading this.
  const { Client } = await loadCommonJs(() => import('undici'));
  signal.throwIfAborted();
  // The caller has one deadline for the whole request. Only this signal reaches a socket that is still connecting.
  const connect = {
    secureContext: tls?.secureContext,
    rejectUnauthorized: tls?.rejectUnauthorized,
    timeout: 0,
    signal,
  };
  const client = new Client(proxy.origin, { connect, headersTimeout: 0, allowH2: false });
  try {
    const headers = ['Host', authority, ...proxy.headers];
    const { statusCode, socket } = await client.connect({ path: authority, headers, signal });
    // The signal may destroy the socket, with an error, before or after its next owner listens.
    socket.on('error', () => {});
    if (statusCode >= 200 && statusCode < 300) return socket as Socket;
    socket.destroy();
    throw new WhitebeamError('proxy', `the proxy answered ${statusCode} when asked for a tunnel`);
  } finally {
    client.destroy(() => {});
  }
}
