import { unescape } from 'node:querystring';
import { WhitebeamError } from '../../../index.js';
import { fromBytes } from './template.js';

/** A URL taken apart, with nothing normalized. */
export interface Address {
  origin: string;
  /** The scheme and the host, as they were written. */
  root: string;
  host: string;
  /** The path and the query. */
  target: string;
  /** For report lines: one word, and no password. */
  shown: string;
  /** What statistics count it under: `shown`, without the query. */
  group: string;
}

/** Parses a URL that is given as a string of bytes, or throws `bad_url`. */
export function parseAddress(url: string): Address {
  const [, root, host = '', rest = ''] = /^(https?:\/\/([^/?#]*))([^#]*)/i.exec(url) ?? [];
  const shown = showUrl(url);
  if (root === undefined) throw badUrl(`expected a URL that starts with http:// or https://, found "${shown}"`);
  if (host.includes('@')) throw badUrl('a URL may not hold credentials; give them as user and password');
  if (root !== last.root) {
    // URL would drop a line break or a tab, which the Host header must not get.
    if (/[^!-~\x80-\xff]|\\/.test(host) || !URL.canParse(fromBytes(root))) {
      throw badUrl(`expected a host and perhaps a port in "${shown}"`);
    }
    last = { root, origin: new URL(fromBytes(root)).origin };
  }
  const target = rest.startsWith('/') ? rest : `/${rest}`;
  return { origin: last.origin, root, host, target, shown, group: groupOf(shown) };
}

/** Where a proxy is, and the headers that it needs. */
export function parseProxy(url: string): { origin: string; headers: string[] } {
  if (!/^https?:\/\//i.test(url) || !URL.canParse(url)) {
    throw badUrl(`expected a proxy such as http://127.0.0.1:3128, found "${showUrl(url)}"`);
  }
  const { origin, username, password } = new URL(url);
  return { origin, headers: username ? ['Proxy-Authorization', basic(unescape(username), unescape(password))] : [] };
}

export function basic(user: string, password: string): string {
  return `Basic ${Buffer.from(`${user}:${password}`).toString('base64')}`;
}

/** A URL as reports show it. */
export function showUrl(url: string): string {
  return fromBytes(url)
    .replace(CREDENTIALS, '$1')
    .replace(PASSWORD, '$1***')
    .replace(/[\p{Cc} \u2028\u2029]/gu, encodeURIComponent);
}

export function groupOf(shown: string): string {
  // A copy, since a slice would keep alive the whole response that it was captured from.
  return Buffer.from(/^[^?#]{0,500}/.exec(shown)![0]).toString();
}

/** The second form is a password with an unescaped slash or the like, which would read as a port that is no number. */
const CREDENTIALS = /^(\w+:\/\/)?(?:[^/?#]*|[^/?#:[]*:(?!\/\/|\d+[/?#]).*)@/s;
const PASSWORD = /([?&;](?:[\w.-]*passw(?:or)?d|pass|pwd)=)[^&#]*/gi;

let last = { root: '', origin: '' };

function badUrl(message: string): WhitebeamError {
  return new WhitebeamError('bad_url', message);
}
