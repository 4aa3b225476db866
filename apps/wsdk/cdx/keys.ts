import { pywbSurt } from './pywb-surt.js';
import { pywbQuery, warcioQuery } from './request-query.js';
import { surt } from './surt.js';

/** Whose keys an index has. */
export type IndexKeys = 'warcio' | 'pywb';

/** How one tool makes keys. */
export interface KeyRules {
  surt: (url: string) => string;
  /** A request's body as a query string, which is how replay tools tell two POSTs to one URL apart. */
  query(method: string, body: Buffer, contentType: string): string;
  /** What follows the method in the URL that a request other than GET is indexed under. */
  suffix: (query: string) => string;
}

export const KEY_RULES: Record<IndexKeys, KeyRules> = {
  warcio: { surt, query: (_, body, type) => warcioQuery(body, type), suffix: (query) => `&${decodedOrNothing(query)}` },
  pywb: { surt: pywbSurt, query: pywbQuery, suffix: (query) => query && `&${query}` },
};

function decodedOrNothing(query: string): string {
  try {
    return decodeURI(query);
  } catch {
    return '';
  }
}
