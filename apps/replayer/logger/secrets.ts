import { asBuffer } from '../tasks/bytes.js';
import { headerOf, type HttpRequest } from '../tasks/task.js';

const SECRET_HEADER =
  /auth(?!or$)|cookie|token|secret|passw|session|credential|signature|[cx]srf|jwt|(api|access|private|subscription)-?key/i;
const NAME = String.raw`(?:[\w-]{0,40}(?:password|passwd|secret|api[_-]?key|(?:access|refresh|id|auth|session)[_-]?token)|token|pwd)`;
const PARAMETER = new RegExp(String.raw`((?:^|[?&[]|%5B)${NAME}(?:\]|%5D)?=)[^&#]*`, 'gi');
const JSON_FIELD = new RegExp(String.raw`("${NAME}"\s*:\s*")[^"\\]*(?:\\.[^"\\]*)*`, 'gi');
const PART = new RegExp(String.raw`(; name="${NAME}"\r\n\r\n)[^\r]*`, 'gi');

/** Leaves out headers that carry credentials, unless they are `kept`, and blanks the parameters and fields that do. */
export function withoutSecrets(request: HttpRequest, kept: ReadonlySet<string>): HttpRequest {
  const headers = request.headers
    ?.filter(([name]) => !SECRET_HEADER.test(name) || kept.has(name.toLowerCase()))
    .map(([name, value]): [string, string] => [name, /^referer$/i.test(name) ? cleanUrl(value) : value]);
  const type = headerOf(request.headers, 'content-type') ?? 'urlencoded';
  const pattern = /json/i.test(type)
    ? JSON_FIELD
    : /urlencoded/i.test(type)
      ? PARAMETER
      : /form-data/i.test(type) && PART;
  const body =
    request.body && pattern
      ? Buffer.from(blank(asBuffer(request.body).toString('latin1'), pattern), 'latin1')
      : request.body;
  return { ...request, url: cleanUrl(request.url), headers, body };
}

function cleanUrl(url: string): string {
  return blank(url.replace(/^(\w+:\/\/)[^/?#]*@/, '$1'), PARAMETER);
}

function blank(text: string, pattern: RegExp): string {
  return text.replace(pattern, '$1REDACTED');
}
