import { WhitebeamError } from '../../../index.js';
import { percentEncode } from '../../../support/http/request.js';
import { fromBytes } from './template.js';

/** A URL taken apart. Only what is not ASCII is changed, to punycode in the host and percent escapes after it. */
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
    const url = new URL(fromBytes(root));
    last = { root, origin: url.origin, host: BEYOND_ASCII.test(host) ? url.host : host };
  }
  const target = (rest.startsWith('/') ? rest : `/${rest}`).replace(/[\x80-\xff]/g, percentEncode);
  return {
    origin: last.origin,
    root: root.slice(0, -host.length) + last.host,
    host: last.host,
    target,
    shown,
    group: groupOf(shown),
  };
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

const BEYOND_ASCII = /[\x80-\xff]/;

let last = { root: '', origin: '', host: '' };

function badUrl(message: string): WhitebeamError {
  return new WhitebeamError('bad_url', message);
}
