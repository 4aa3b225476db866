/** The key that an index sorts a URL by: `https://www.Example.com/A?b=2&a=1` gives `com,example)/a?a=1&b=2`. */
export function surt(uri: string): string {
  if (!/^https?:/i.test(uri)) return uri;
  try {
    const { hostname, port, pathname, search } = new URL(uri.toLowerCase());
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
