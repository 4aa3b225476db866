import { Cookie, CookieJar } from 'tough-cookie';
import { headerValues } from '../../../support/http/index.js';

const MOST_COOKIES = 300;
const MAX_COOKIE = 8192;
const MOST_HEADERS = 16;

/** The cookies of one profile run, kept by domain, path and expiry as a browser keeps them. */
export class Jar {
  readonly #jar = new CookieJar(undefined, { allowSecureOnLocal: false });
  /** Oldest first. The store itself never forgets a cookie that is not asked for. */
  readonly #cookies = new Map<string, Cookie>();
  /** The last few answers, by URL, since matching costs more than all the rest of a request. */
  readonly #headers = new Map<string, { text: string; expires: number }>();

  store(lines: readonly string[], url: string): void {
    this.#headers.clear();
    for (const line of lines) {
      const cookie = line.length <= MAX_COOKIE ? Cookie.parse(line) : undefined;
      if (cookie === undefined) continue;
      // tough-cookie would count Max-Age from the cookie's last use.
      if (cookie.maxAge !== null) Object.assign(cookie, { expires: cookie.expiryDate(), maxAge: null });
      if (this.#jar.setCookieSync(cookie, url, { ignoreError: true }) === undefined) continue;
      const id = `${cookie.domain};${cookie.path};${cookie.key}`;
      this.#cookies.delete(id);
      this.#cookies.set(id, cookie);
      if (this.#cookies.size <= MOST_COOKIES) continue;
      const [oldestId, { domain, path, key }] = this.#cookies.entries().next().value!;
      this.#cookies.delete(oldestId);
      this.#jar.store.removeCookie(domain, path, key, () => {});
    }
  }

  /** As Flood writes it: newest first, and no space after a semicolon. */
  headerFor(url: string): string {
    const known = this.#headers.get(url);
    if (known !== undefined && Date.now() < known.expires) return known.text;
    const cookies = this.#jar.getCookiesSync(url).sort((a, b) => b.creationIndex - a.creationIndex);
    const text = cookies.map((cookie) => cookie.cookieString()).join(';');
    const expires = Math.min(...cookies.map((cookie) => cookie.expiryTime() ?? Infinity));
    if (this.#headers.size >= MOST_HEADERS) this.#headers.clear();
    this.#headers.set(url, { text, expires });
    return text;
  }
}

/**
 * Gives a request one Cookie header (RFC 6265, 5.4), with the user's own cookies and those `stored` in a jar. The
 * server's value for a name takes the place of the user's, as it would in a browser.
 */
export function withCookies(headers: readonly string[], stored = ''): readonly string[] {
  const given = headerValues(headers, 'cookie');
  if (stored === '' && given.length <= 1) return headers;
  const nameOf = (pair: string): string => pair.split('=', 1)[0]!.trim();
  const taken = new Set(given.length > 0 ? stored.split(';').map(nameOf) : []);
  const own = given.flatMap((line) => line.split(';')).filter((pair) => !taken.has(nameOf(pair)));
  const others = headers.filter((_, at) => headers[at - (at % 2)]!.toLowerCase() !== 'cookie');
  return [...others, 'Cookie', [...own.map((pair) => pair.trim()), stored].filter(Boolean).join('; ')];
}
