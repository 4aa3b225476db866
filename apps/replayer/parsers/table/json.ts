import { type FieldMap, simplify, USUAL_NAMES } from '../../read/fields.js';
import type { LogParser } from '../../read/log.js';
import { fromWire } from '../../tasks/bytes.js';
import { headerOf, type HttpRequest, isHeader, malformed } from '../../tasks/task.js';
import { type Layout, layoutOf, nameIt, textOf } from './layout.js';
import { requestOf } from './record.js';

interface FlatObject {
  /** The path of each value, with dots. */
  names: string[];
  values: unknown[];
}

const MAX_DEPTH = 5;
const MOST_LAYOUTS = 200;
/** What syslog, Docker Compose or Kubernetes puts before a line. */
const PREFIX = /^[^"{}]{1,200}[\s|:](?=\{\s*")/;

/** One JSON object to a line, as Caddy, Traefik, Envoy, nginx and most other servers can write. */
export const json: LogParser = {
  detect(head, fields) {
    const lines = head.split('\n', 50).map((line) => line.trim());
    const isRequest = (line: string): boolean => {
      const object = parseObject(line);
      return object !== undefined && layoutFor(flatten(object, fields), fields).places.url !== undefined;
    };
    return (
      lines.some(isRequest) || (parseObject(lines[0]!) !== undefined && lines.every((line) => /^(\{|$)/.test(line)))
    );
  },
  reader(log) {
    const layouts = new Map<string, Layout>();
    return log.parseLines((text, line) => {
      if (text === '[' || text === ']') return undefined;
      const object = parseObject(text);
      if (object === undefined) throw malformed('a JSON object', text);
      const flat = flatten(object, log.fields);
      const shape = flat.names.join('\n');
      if (!layouts.has(shape)) {
        if (layouts.size >= MOST_LAYOUTS) layouts.clear();
        layouts.set(shape, layoutFor(flat, log.fields));
      }
      const layout = layouts.get(shape)!;
      const { url = -1 } = layout.places;
      // A server writes its other news to the same stream.
      if (textOf(flat.values[url]) === '') {
        return void log.warn({ line }, `a line with no URL is left out; if it is a request, ${nameIt('url')}`);
      }
      for (const [part, name] of Object.entries(log.fields)) {
        if (!(part in layout.places)) log.warn({ line }, `there is no field "${name}" to give the ${part}`);
      }
      const isTls = flat.names.some((name) => name.startsWith('request.tls.'));
      return withTraefikHeaders(requestOf(log, { line }, layout, flat.values, isTls ? 'https' : ''), flat);
    });
  },
};

function parseObject(given: string): object | undefined {
  const line = given.replace(PREFIX, '');
  if (!line.startsWith('{')) return undefined;
  // An array that is written with one object to a line has commas between them.
  const text = line.replace(/,$/, '');
  return tryParse(text) ?? (text.includes('\\x') ? tryParse(withoutHexEscapes(text)) : undefined);
}

function tryParse(text: string): object | undefined {
  try {
    return JSON.parse(text) as object;
  } catch {
    return undefined;
  }
}

/** Without `escape=json`, nginx writes a quote or a byte beyond ASCII as `\x22`, which JSON does not know. */
function withoutHexEscapes(text: string): string {
  return text.replace(/\\\\|(?:\\x[\da-f]{2})+/gi, (run) => {
    if (run === '\\\\') return run;
    return JSON.stringify(fromWire(Buffer.from(run.replaceAll('\\x', ''), 'hex').toString('latin1'))).slice(1, -1);
  });
}

/** Headers and a body may be objects, so those are listed whole as well. */
function flatten(object: object, fields: FieldMap = {}): FlatObject {
  const flat: FlatObject = { names: [], values: [] };
  const visit = (parent: object, prefix: string, depth: number): void => {
    for (const [key, value] of Object.entries(parent) as [string, unknown][]) {
      const name = prefix + key;
      const isNested = typeof value === 'object' && value !== null && !Array.isArray(value);
      const isWhole = isNested && isHeadersOrBody(name, fields);
      if (!isNested || isWhole) {
        flat.names.push(name);
        flat.values.push(value);
      }
      if (isNested && depth < MAX_DEPTH) visit(value, `${name}.`, depth + 1);
    }
  };
  visit(object, '', 1);
  return flat;
}

function isHeadersOrBody(name: string, { headers, body }: FieldMap): boolean {
  const simple = simplify(name);
  if ([headers, body].some((mapped) => mapped !== undefined && simplify(mapped) === simple)) return true;
  return USUAL_NAMES.headers.includes(simple) || USUAL_NAMES.body.includes(simple);
}

function layoutFor({ names }: FlatObject, fields: FieldMap = {}): Layout {
  const layout = layoutOf(names, fields);
  const { places } = layout;
  const isCalled = (at: number | undefined, name: string): boolean => at !== undefined && names[at] === name;
  // Beside `pid`, as pino and bunyan write it, this is the machine that logged and not the site.
  if (fields.host === undefined && isCalled(places.host, 'hostname') && names.includes('pid')) delete places.host;
  // nginx's `uri` is decoded and rewritten, where its `request` is the line as it came.
  if (fields.url === undefined && isCalled(places.url, 'uri') && names.includes('request')) {
    places.url = names.indexOf('request');
  }
  return layout;
}

/** Traefik gives each header that it keeps a field of its own, such as `request_Accept`. */
function withTraefikHeaders(request: HttpRequest, { names, values }: FlatObject): HttpRequest {
  for (const [at, name] of names.entries()) {
    if (!/^request_[A-Z]/.test(name)) continue;
    const header: [string, string] = [name.slice('request_'.length), textOf(values[at])];
    const isNew = headerOf(request.headers, header[0].toLowerCase()) === undefined;
    if (isNew && header[1] !== 'REDACTED' && isHeader(header)) request.headers!.push(header);
  }
  return request;
}
