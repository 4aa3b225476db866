/** Most URLs have nothing that the URL parser would change, and it takes a tenth of the time of indexing. */
const PLAIN = /^https?:\/\/((?:[a-z\d-]+\.)+[a-z]+)(\/[\w./~-]*)(\?[\w.=&%+~-]+)?$/;

/** The key that an index sorts a URL by: `https://www.Example.com/A?b=2&a=1` gives `com,example)/a?a=1&b=2`. */
export function surt(uri: string): string {
  if (!/^https?:/i.test(uri)) return uri;
  try {
    const { hostname, port, pathname, search } = partsOf(uri.toLowerCase());
    const host = hostname
      .replace(/^www\d*\./, '')
      .split('.')
      .reverse()
      .join(',');
    return `${host}${port && `:${port}`})${pathname}${search && `?${search.slice(1).split('&').sort().join('&')}`}`;
  } catch {
    return uri;
  }
}

function partsOf(url: string): Pick<URL, 'hostname' | 'port' | 'pathname' | 'search'> {
  const plain = url.includes('/.') || url.includes('xn--') ? null : PLAIN.exec(url);
  return plain ? { hostname: plain[1]!, port: '', pathname: plain[2]!, search: plain[3] ?? '' } : new URL(url);
}
