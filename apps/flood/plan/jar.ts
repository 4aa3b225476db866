import { Cookie, CookieJar } from 'tough-cookie';
import type { Address } from './address.js';

const MOST_COOKIES = 300;
const MAX_COOKIE = 8192;

/** The cookies of one profile run, kept by domain, path and expiry as a browser keeps them. */
export class Jar {
  readonly #jar = new CookieJar(undefined, { allowSecureOnLocal: false });
  /** Oldest first. The store itself never forgets a cookie that is not asked for. */
  readonly #cookies = new Map<string, Cookie>();

  store(lines: readonly string[], address: Address): void {
    for (const line of lines) {
      const cookie = line.length <= MAX_COOKIE ? Cookie.parse(line) : undefined;
      if (cookie === undefined) continue;
      // tough-cookie would count Max-Age from the cookie's last use.
      if (cookie.maxAge !== null) Object.assign(cookie, { expires: cookie.expiryDate(), maxAge: null });
      if (this.#jar.setCookieSync(cookie, urlOf(address), { ignoreError: true }) === undefined) continue;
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
  headerFor(address: Address): string {
    const cookies = this.#jar.getCookiesSync(urlOf(address));
    cookies.sort((a, b) => b.creationIndex - a.creationIndex);
    return cookies.map((cookie) => cookie.cookieString()).join(';');
  }
}

function urlOf({ origin, target }: Address): string {
  return origin + target;
}
