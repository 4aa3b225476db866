import { unescape } from 'node:querystring';
import { asBuffer } from '../tasks/bytes.js';
import { headerOf, type HttpRequest } from '../tasks/task.js';
import { isSecretHeader, isSecretName } from './secret-names.js';

const REDACTED = 'REDACTED';

/** Leaves out headers that carry credentials, unless they are `kept`, and blanks the parameters and fields that do. */
export function withoutSecrets(request: HttpRequest, kept: ReadonlySet<string>): HttpRequest {
  const headers = request.headers
    ?.filter(([name]) => !isSecretHeader(name) || kept.has(name.toLowerCase()))
    .map(([name, value]): [string, string] => [name, /^referer$/i.test(name) ? cleanUrl(value) : value]);
  const body = request.body && cleanBody(asBuffer(request.body), headerOf(request.headers, 'content-type'));
  return { ...request, url: cleanUrl(request.url), headers, body };
}

function cleanUrl(url: string): string {
  return cleanForm(url.replace(/^(\w+:\/\/)[^/?#]*@/, '$1'));
}

/** Everything else stays byte for byte, so the body is edited as text and never parsed and written again. */
function cleanBody(body: Buffer, type = 'text/plain'): Buffer {
  if (!/json|urlencoded|form-data|xml|text\/plain/i.test(type)) return body;
  const text = body.toString('latin1');
  const boundary = /form-data.*\bboundary="?([^";]+)/is.exec(type)?.[1];
  if (/form-data/i.test(type)) return Buffer.from(cleanParts(text, boundary), 'latin1');
  // fetch labels JSON as plain text, and curl labels it as a form, unless they are told otherwise.
  const isJson = /json/i.test(type) || /^\s*(?:\{\s*"|\[\s*\{)/.test(text);
  return Buffer.from(isJson ? cleanJson(text) : /xml/i.test(type) ? cleanXml(text) : cleanForm(text), 'latin1');
}

function cleanForm(text: string): string {
  return text.replace(/(?<=^|[?&#;])([^=?&#;/]*)=((?:[^&#;?]|[;?](?![\w-]{1,40}=))*)([^&#]*)/g, cleanPair);
}

/** `more` is what follows a `;` or `?` and looks like another pair. It is part of a secret, and otherwise searched. */
function cleanPair(pair: string, name: string, value: string, more: string): string {
  if (isSecretName(unescape(name.replaceAll('+', ' ')))) return `${name}=${REDACTED}`;
  const inner = more.replace(/([?;][\w-]+=)([^?;]*)/g, (whole, start: string) =>
    isSecretName(start) ? start + REDACTED : whole,
  );
  return inner === more ? pair : `${name}=${value}${inner}`;
}

/** Blanks each string and number under a secret name, however deep. The text need not be whole or valid. */
function cleanJson(text: string): string {
  let depth = 0;
  /** The depth of the secret name whose value this is. */
  let secretAt = Infinity;
  return text.replace(
    /("[^"\\]*(?:\\.[^"\\]*)*"?)(\s*:)?|-?\d[\d.eE+-]*|[{}[\],]/gs,
    (token, name?: string, colon?: string) => {
      if (colon !== undefined) {
        if (depth <= secretAt) secretAt = isSecretName(name!.slice(1, -1)) ? depth : Infinity;
      } else if (token === '{' || token === '[') {
        depth++;
      } else if (token === ',' || token === '}' || token === ']') {
        if (depth <= secretAt) secretAt = Infinity;
        if (token !== ',') depth--;
      } else if (secretAt < Infinity) {
        return `"${REDACTED}"`;
      }
      return token;
    },
  );
}

function cleanXml(text: string): string {
  return text.replace(
    /(<([\w:.-]+)(?:\s[^<>]*)?(?<!\/)>)(<!\[CDATA\[[^\]]*\]\]>|[^<]+)/g,
    (whole, tag: string, name: string, value: string) =>
      value.trim() !== '' && isSecretName(name) ? tag + REDACTED : whole,
  );
}

function cleanParts(text: string, boundary = /^--(\S+)/.exec(text)?.[1] ?? ''): string {
  const cleanPart = (part: string): string => {
    const head = /^.*?\r?\n\r?\n/s.exec(part)?.[0];
    if (head === undefined) return part;
    const name = /;\s*name=(?:"([^"]*)"|([^;\s]+))/i.exec(head);
    if (isSecretName(name?.[1] ?? name?.[2] ?? '')) return `${head}${REDACTED}\r\n`;
    return /^content-type:.*json/im.test(head) ? head + cleanJson(part.slice(head.length)) : part;
  };
  return text.split(`--${boundary}`).map(cleanPart).join(`--${boundary}`);
}
