// The rules of the Internet Archive's `surt` library, which pywb uses. Strings here hold a character for each byte.
import { domainToASCII } from 'node:url';

const PARTS = /^([a-z][a-z\d+.-]*):(?:\/\/([^/?#]*))?([^?#]*)(?:\?([^#]*))?/is;
const DEFAULT_PORTS: Record<string, number> = { http: 80, https: 443 };
const SESSION_IN_PATH = /\/\((?:(?:[a-z]\([\da-z]{24}\))+|[\da-z]{24})\)(?=\/[^?]+\.aspx)/;
const SESSIONS_IN_QUERY = [
  'jsessionid=[\\da-z]{32}',
  'phpsessid=[\\da-z]{32}',
  'sid=[\\da-z]{32}',
  'aspsessionid[a-z]{8}=[a-z]{24}',
  'cfid=[^&]+&cftoken=[^&]+',
].map((session) => new RegExp(`^(.*)${session}(?:&|$)`));

/**
 * The key that pywb sorts a URL by. Beyond what {@link surt} does, it drops a final slash, session ids and needless
 * escapes: `http://example.com/a%2Db/` gives `com,example)/a-b`.
 */
export function pywbSurt(uri: string): string {
  if (uri === '') return '-';
  if (/^(filedesc|warcinfo:|dns:)/.test(uri)) return uri;
  const bare = Buffer.from(uri.trim().replace(/[\t\n\r]/g, '')).toString('latin1');
  const url = (PARTS.test(bare) ? bare : `http://${bare}`).replace(/^(https?:\/\/)+/, '$1');
  const [, scheme = '', ...parts] = PARTS.exec(url)!;
  let [authority = '', path = ''] = parts;
  if (authority === '' && /^http/i.test(scheme)) [, authority = '', path = ''] = /^\/*([^/]*)(.*)/s.exec(path)!;

  const query = queryKey(parts[2] ?? '');
  const [, host = '', port = ''] = /^(?:.*@)?(\[.*\]|[^:]*):?(.*?):*$/s.exec(authority)!;
  if (!/^\d*$/.test(port)) return uri;
  if (host === '') return `${scheme}:${pathKey(unescaped(path))}${query}`;
  const isUsual = Number(port) === 0 || Number(port) === DEFAULT_PORTS[scheme.toLowerCase()];
  return `${hostKey(host)}${isUsual ? '' : `:${Number(port)}`})${pathKey(resolved(unescaped(path)))}${query}`;
}

function hostKey(given: string): string {
  const bytes = unescaped(given.replace(/^\[|\]$/g, ''));
  const ascii = /[\x80-\xff]/.test(bytes) ? domainToASCII(Buffer.from(bytes, 'latin1').toString()) || bytes : bytes;
  const host = ascii.replaceAll('..', '.').replace(/^\.+|\.+$/g, '');
  const name = address(host) ?? escaped(host).replace(/^www\d*\./, '');
  return name.split('.').reverse().join(',');
}

/** An IPv4 address in any of its old spellings, such as `0177.1`. One that is a single number wraps at 32 bits. */
function address(host: string): string | undefined {
  if (!/^\d+(\.\d+){0,3}$/.test(host)) return undefined;
  const url = `http://${host.includes('.') ? host : BigInt.asUintN(32, BigInt(host))}`;
  return URL.canParse(url) ? new URL(url).hostname : undefined;
}

/** Takes out dot segments and doubled slashes. A `..` with nothing before it stays. */
function resolved(path: string): string {
  const kept: string[] = [];
  for (const segment of path.split('/').slice(1)) {
    if (segment === '..' && kept.length > 0) kept.pop();
    else if (segment !== '.') kept.push(segment);
  }
  return `/${kept.filter((segment) => segment !== '').join('/')}`;
}

function pathKey(path: string): string {
  return escaped(path)
    .replace(SESSION_IN_PATH, '')
    .replace(/(?<=.)\/$/, '');
}

function queryKey(given: string): string {
  const query = SESSIONS_IN_QUERY.reduce((rest, session) => rest.replace(session, '$1'), escaped(unescaped(given)));
  // Sorted by name and then by value, so the first `=` must come before every other character.
  const sorted = query
    .split('&')
    .map((item) => item.replace('=', '\0'))
    .sort();
  return query === '' ? '' : `?${sorted.join('&').replaceAll('\0', '=')}`;
}

/** Undoes escapes until none is left, in one pass: `%2541` is `A`. */
function unescaped(text: string): string {
  if (!text.includes('%')) return text;
  const done: string[] = [];
  for (const character of text) {
    done.push(character);
    while (done.at(-3) === '%' && /^[\da-f]{2}$/i.test(done.at(-2)! + done.at(-1)!)) {
      done.push(String.fromCharCode(parseInt(done.splice(-3).slice(1).join(''), 16)));
    }
  }
  return done.join('');
}

function escaped(text: string): string {
  return text.replace(/[^!"$&-~]/g, (byte) => `%${Buffer.from(byte, 'latin1').toString('hex')}`).toLowerCase();
}
