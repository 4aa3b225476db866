// A request as people type it on the command line.
import { existsSync } from 'node:fs';
import { unescape } from 'node:querystring';
import { openInput } from '../../../support/cli/index.js';
import { expectsBody, normalizeMethod } from '../../../support/http/index.js';
import type { UrlSpec } from '../config/types.js';

export interface RequestFlags {
  method?: string;
  header?: string[];
  body?: string;
  bodyFile?: string;
}

const MAX_BODY = 64 * 2 ** 20;
/** A name alone will not do, since a mistyped file name would then send load to a stranger. */
const SURELY_A_HOST = /^(?:localhost|\d+(?:\.\d+){3}|\[[\da-f:.]+\]|[\w.-]+(?=:\d))(?::\d{1,5})?(?:[/?]|$)/i;

/** The URL that the command's argument stands for, or nothing if it names a file. */
export function asUrl(input: string): string | undefined {
  const text = input.trim();
  if (/^[a-z][a-z\d+.-]+:\/\//i.test(text)) return text;
  return SURELY_A_HOST.test(text) && !existsSync(input) ? `http://${text}` : undefined;
}

export async function typedRequest(given: string, flags: RequestFlags, signal: AbortSignal): Promise<UrlSpec> {
  const { body, bodyFile, header = [] } = flags;
  const method = normalizeMethod(flags.method ?? ((body ?? bodyFile) === undefined ? 'GET' : 'POST'));
  if (body !== undefined && bodyFile !== undefined) throw new Error('--body and --body-file cannot go together');
  if ((body ?? bodyFile) !== undefined && (method === 'GET' || method === 'HEAD')) {
    throw new Error(`--${body === undefined ? 'body-file' : 'body'} cannot go with ${method}`);
  }
  const payload = bodyFile === undefined ? body : await readBody(bodyFile, signal);
  const has = (name: string): boolean => header.some((line) => line.split(':')[0]!.trim().toLowerCase() === name);
  if (has('transfer-encoding'))
    throw new Error('a body is sent whole, with its length, so Transfer-Encoding cannot be set');
  const lacksLength = payload === undefined && expectsBody(method) && !has('content-length');

  const [whole, scheme, user, password = ''] = /^(\w+:\/\/)([^/?#:]*)(?::([^/?#]*))?@/.exec(given) ?? [];
  const isSignedIn = user !== undefined && !has('authorization');
  return {
    url: whole === undefined ? given : scheme + given.slice(whole.length),
    method,
    payload,
    extraHeaders: lacksLength ? ['Content-Length: 0', ...header] : header,
    replaceHeaders: true,
    ...(isSignedIn && { user: unescape(user), password: unescape(password) }),
  };
}

async function readBody(path: string, signal: AbortSignal): Promise<Buffer> {
  const { name, stream } = await openInput(path, { signal });
  const parts: Buffer[] = [];
  let size = 0;
  for await (const part of stream as AsyncIterable<Buffer>) {
    if ((size += part.length) > MAX_BODY) throw new Error(`${name}: a body may have at most 64 MiB`);
    parts.push(part);
  }
  return Buffer.concat(parts);
}
