import { mediaTypeOf } from '../record/header.js';

const MAX_QUERY = 4096;

/** A request's body as a query string, which is how replay tools tell two POSTs to one URL apart. */
export function requestQuery(body: Buffer, contentType = ''): string {
  return queryOf(body, contentType).slice(0, MAX_QUERY);
}

/** The URL whose key a request other than GET is indexed under. */
export function withRequest(url: string, method: string, query: string): string {
  const prefix = `${url}${url.includes('?') ? '&' : '?'}__wb_method=${method}&`;
  try {
    return prefix + decodeURI(query);
  } catch {
    return prefix;
  }
}

function queryOf(body: Buffer, contentType: string): string {
  switch (mediaTypeOf(contentType)) {
    case 'application/x-www-form-urlencoded':
      return body.toString();
    case 'application/json':
    case 'text/plain':
      return flattenJson(body.toString());
    case 'multipart/form-data': {
      const parts = [...body.toString().matchAll(/name="([^"]{1,1024})"\r\n\r\n(.+)/gi)];
      return new URLSearchParams([...new Map(parts.map(([, name, value]) => [name!, value!]))]).toString();
    }
    default:
      return `__wb_post_data=${body.toString('base64', 0, MAX_QUERY)}`;
  }
}

/** Each leaf goes under its nearest key, and a key that comes again is numbered. */
function flattenJson(text: string): string {
  const query = new URLSearchParams();
  const uses = new Map<string, number>();
  const visit = (value: unknown, key: string): void => {
    if (Array.isArray(value)) return value.forEach((item) => visit(item, key));
    if (typeof value === 'object' && value !== null)
      return Object.entries(value).forEach(([name, item]) => visit(item, name));
    if (value === '') return;
    const count = (uses.get(key) ?? 0) + 1;
    uses.set(key, count);
    query.append(count > 1 ? `${key}.${count}_` : key, String(value));
  };
  try {
    visit(JSON.parse(text), '');
  } catch {
    // Text that is not JSON adds nothing to the key.
  }
  return query.toString();
}
