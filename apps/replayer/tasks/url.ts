/** A URL, cut up but otherwise as written. A path alone has an empty scheme and host. */
export interface UrlParts {
  scheme: string;
  /** With the port, and without a user or password. */
  host: string;
  /** With the query. */
  path: string;
}

/** Cuts up a URL. `new URL` will not do, since it resolves dots and changes escapes. */
export function splitUrl(url: string): UrlParts | undefined {
  if (url.startsWith('/') || url === '*') return { scheme: '', host: '', path: url };
  const [, scheme, host, rest] = /^(https?):\/\/(?:[^/?#]*@)?([^/?#]+)(.*)$/is.exec(url) ?? [];
  if (scheme === undefined || !isHost(host!)) return undefined;
  return { scheme: scheme.toLowerCase(), host: host!, path: rest!.startsWith('/') ? rest! : `/${rest}` };
}

/** Whether `text` is a name or an address, with or without a port. */
export function isHost(text: string): boolean {
  return /^(?:[\w.~\xa1-\uffff-]+|\[[\da-f:.]+\])(?::\d{1,5})?$/i.test(text);
}

export function withoutQuery(path: string): string {
  const at = path.indexOf('?');
  return at < 0 ? path : path.slice(0, at);
}
