import { type Rule, rules, WhitebeamError } from '../../index.js';
import { parseProxy } from './proxy.js';
import { createTlsContext } from './tls.js';

/** How connections are made. */
export interface ConnectOptions {
  /** Accepts any certificate. */
  insecure?: boolean;
  /** Certificates to trust besides those that Node trusts, as PEM text. */
  ca?: readonly string[];
  /** A client certificate, with any chain after it, as PEM text. */
  cert?: string;
  /** The private key of `cert`, as PEM text, unless it is in `cert` too. */
  key?: string;
  /** Speaks HTTP/2, to `http` URLs too, and never falls back to HTTP/1.1. */
  http2?: boolean;
  /** The URL of an HTTP proxy, with any user and password. It is asked for a tunnel for TLS and for HTTP/2. */
  proxy?: string;
}

export const connectRules: Record<keyof ConnectOptions, Rule> = {
  insecure: rules.boolean,
  ca: {
    expected: 'an array of strings',
    test: (list) => Array.isArray(list) && list.every((item) => typeof item === 'string'),
  },
  cert: rules.text,
  key: rules.text,
  http2: rules.boolean,
  proxy: rules.text,
};

/** These options alone, with certificates verified unless they say otherwise. */
export function pickConnectOptions({ insecure = false, ca, cert, key, http2, proxy }: ConnectOptions): ConnectOptions {
  return { insecure, ca, cert, key, http2, proxy };
}

/** Refuses with `badarg`, before a run, what would make each of its requests fail. */
export function checkConnectOptions({ cert, key, proxy }: ConnectOptions): void {
  const refusal = (message: string, cause?: unknown): Error => new WhitebeamError('badarg', message, { cause });
  if (key !== undefined && cert === undefined) throw refusal('a key needs a client certificate to go with');
  if (cert !== undefined && /ENCRYPTED/.test(key ?? cert)) {
    throw refusal('the key of the client certificate is encrypted; decrypt it with "openssl pkey"');
  }
  if (cert !== undefined && !/PRIVATE KEY-----/.test(key ?? cert)) {
    throw refusal('the client certificate needs its private key, in PEM form');
  }
  try {
    if (cert !== undefined) createTlsContext({ cert, key });
  } catch (error) {
    const { reason, message } = error as Error & { reason?: string };
    throw refusal(`expected a client certificate in PEM form and the key that fits it: ${reason ?? message}`, error);
  }
  try {
    if (proxy !== undefined) parseProxy(proxy);
  } catch (error) {
    throw refusal((error as Error).message, error);
  }
}
