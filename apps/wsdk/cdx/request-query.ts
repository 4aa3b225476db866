import { isUtf8 } from 'node:buffer';
import { unescape } from 'node:querystring';
import { mediaTypeOf } from '../record/header.js';

type Pair = [name: string, value: string];
type Leaf = string | number | boolean | null;

const MAX_QUERY = 4096;

/** A request's body as warcio.js puts it in a key. */
export function warcioQuery(body: Buffer, contentType: string): string {
  const query = (): string => {
    switch (mediaTypeOf(contentType)) {
      case 'application/x-www-form-urlencoded':
        return body.toString();
      case 'application/json':
      case 'text/plain':
        return encoded(jsonPairs(body, (_, value) => (value === '' ? undefined : String(value))) ?? []);
      case 'multipart/form-data': {
        const parts = [...body.toString().matchAll(/name="([^"]{1,1024})"\r\n\r\n(.+)/gi)];
        return encoded([...new Map(parts.map(([, name, value]) => [name!, value!]))]);
      }
      default:
        return asBinary(body);
    }
  };
  return query().slice(0, MAX_QUERY);
}

/** A request's body as pywb puts it in a key. */
export function pywbQuery(method: string, body: Buffer, contentType: string): string {
  if ((method !== 'POST' && method !== 'PUT') || body.length === 0) return '';
  const is = (type: string): boolean => contentType.startsWith(type);
  const json = (): Pair[] | undefined =>
    jsonPairs(body, (name, value) => (name === '' ? undefined : value === null ? 'None' : String(value)));
  const query = (): string => {
    if (is('application/x-www-form-urlencoded') && isUtf8(body)) return unescape(body.toString().replaceAll('+', ' '));
    if (is('application/json')) return encoded(json() ?? []);
    const pairs = is('text/plain') ? json() : is('multipart/') ? formPairs(body, contentType) : undefined;
    return pairs ? encoded(pairs) : asBinary(body);
  };
  return query().slice(0, MAX_QUERY);
}

function encoded(pairs: Pair[]): string {
  return new URLSearchParams(pairs).toString();
}

function asBinary(body: Buffer): string {
  return `__wb_post_data=${body.toString('base64', 0, MAX_QUERY)}`;
}

/** Each leaf that `spell` keeps goes under its nearest key, and a key that comes again is numbered. */
function jsonPairs(body: Buffer, spell: (name: string, value: Leaf) => string | undefined): Pair[] | undefined {
  const pairs: Pair[] = [];
  const uses = new Map<string, number>();
  const visit = (value: unknown, key: string): void => {
    if (Array.isArray(value)) return value.forEach((item) => visit(item, key));
    if (typeof value === 'object' && value !== null)
      return Object.entries(value).forEach(([name, item]) => visit(item, name));
    const text = spell(key, value as Leaf);
    if (text === undefined) return;
    const count = (uses.get(key) ?? 0) + 1;
    uses.set(key, count);
    pairs.push([count > 1 ? `${key}.${count}_` : key, text]);
  };
  try {
    visit(JSON.parse(body.toString()), '');
    return pairs;
  } catch {
    return undefined;
  }
}

function formPairs(body: Buffer, contentType: string): Pair[] | undefined {
  const boundary = /boundary="?([^";]+)/i.exec(contentType)?.[1];
  const parts = boundary === undefined ? undefined : `\r\n${body.toString()}`.split(`\r\n--${boundary}`).slice(1);
  return parts?.flatMap((part): Pair[] => {
    const end = part.indexOf('\r\n\r\n');
    const name = /;\s*name="?([^";\r]*)/i.exec(part.slice(0, Math.max(0, end)))?.[1];
    return name === undefined ? [] : [[name, part.slice(end + 4)]];
  });
}
