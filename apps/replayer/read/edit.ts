import { atom } from '../../../runtime/distribution/index.js';
import { asBuffer } from '../tasks/bytes.js';
import { headerOf, type LoggedRequest } from '../tasks/task.js';
import { splitUrl } from '../tasks/url.js';
import type { Filter, Input, ReadOptions } from './inputs.js';

/** Applies the filters and rewrites to a request. One that is filtered out gives `undefined`. */
export function createEditor(
  input: Input,
  options: ReadOptions,
): (request: LoggedRequest) => LoggedRequest | undefined {
  const tests = [input.filter, options.filter].flatMap((filter) => (filter ? [createTest(filter)] : []));
  const base = (input.baseUrl ?? options.baseUrl)?.replace(/\/$/, '');
  const [, scheme, host] = /^(?:(https?):\/\/)?([^/]+)/.exec(options.changeHost ?? '') ?? [];
  const { changeCname } = options;
  return (request) => {
    if (!tests.every((test) => test(request))) return undefined;
    if (request.type === 'rpc') {
      const { node } = request;
      const isRenamed = changeCname !== undefined && typeof node !== 'string' && /^v[ru]c$/.test(node.type);
      return isRenamed ? { ...request, node: { type: node.type, spec: atom(changeCname) } } : request;
    }
    if ((base === undefined && host === undefined) || request.url === '*') return request;
    const url = base !== undefined && request.url.startsWith('/') ? base + request.url : request.url;
    if (host === undefined) return { ...request, url };
    const parts = splitUrl(url)!;
    return { ...request, url: `${scheme ?? (parts.scheme || 'http')}://${host}${parts.path}` };
  };
}

export function createTest(filter: Filter): (request: LoggedRequest) => boolean {
  if (typeof filter === 'function') return filter;
  const wanted = Array.isArray(filter) ? [filter as unknown as [string, string]] : Object.entries(filter);
  return (request) => {
    if (request.type !== 'http') return wanted.length === 0;
    const { url, headers, body } = request;
    const query = new URLSearchParams(/\?([^#]*)/.exec(url)?.[1]);
    const isForm = body && /urlencoded/i.test(headerOf(headers, 'content-type') ?? 'urlencoded');
    const form = new URLSearchParams(isForm ? asBuffer(body).toString() : '');
    return wanted.every(([key, value]) => (query.get(key) ?? form.get(key)) === value);
  };
}
