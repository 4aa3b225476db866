/** What a redirect may change of a request. */
export interface Redirectable {
  url: URL;
  method: string;
  /** Names and values in turn. */
  headers: readonly string[];
  body: Uint8Array | undefined;
}

const REDIRECTS = new Set([301, 302, 303, 307, 308]);

/**
 * The request that a response leads to, by the rules of the Fetch standard, or nothing if it is no redirect to an http
 * or https URL. Another origin is not sent the first one's credentials, nor its Host.
 */
export function followRedirect(
  { url: from, method, headers, body }: Redirectable,
  status: number,
  location: string | undefined,
): Redirectable | undefined {
  if (!REDIRECTS.has(status) || location === undefined || !URL.canParse(location, from.href)) return undefined;
  const url = Object.assign(new URL(location, from), { username: '', password: '', hash: '' });
  if (url.protocol !== 'http:' && url.protocol !== 'https:') return undefined;
  const becomesGet = status === 303 ? method !== 'HEAD' : status < 303 && method === 'POST';
  const isKept = (name: string): boolean =>
    !(becomesGet && /^(content-|transfer-encoding$)/i.test(name)) &&
    !(url.origin !== from.origin && /^(host|cookie|(proxy-)?authorization)$/i.test(name));
  const kept = headers.filter((_, at) => isKept(headers[at - (at % 2)]!));
  return becomesGet ? { url, method: 'GET', headers: kept, body: undefined } : { url, method, headers: kept, body };
}
