import { resolve } from 'node:path';
import { normalizeMethod } from '../../../support/http/index.js';
import type { UrlList, UrlSpec } from '../config/types.js';
import type { Regex } from '../regex/match.js';
import type { Outgoing } from './outgoing.js';
import { isConstant, parseTemplate, type Template, toBytes } from './template.js';

/** One request of a list whose sequences have been unrolled. */
export interface Step {
  /** The URL or its template, as it was written. */
  readonly url: string;
  readonly spec: UrlSpec;
  readonly isInSequence: boolean;
  readonly method: string;
  readonly address: Template;
  readonly body: Template | Uint8Array | undefined;
  readonly contentType: Template;
  readonly headers: readonly (readonly [name: string, value: Template])[];
  /** Whether the request has no variable, and so is encoded only once. */
  readonly isConstant: boolean;
  readonly pattern: Template | undefined;
  readonly script: readonly string[] | undefined;
  /** What is the same every time, kept from the first. */
  outgoing?: Outgoing;
  regex?: Regex;
}

const MOST_STEPS = 100_000;

/** Unrolls a list. `variables` has the last value of each sequence, which stays set. */
export function flatten({ urls, baseUrl = '' }: UrlList): { steps: Step[]; variables: Map<string, string> } {
  if (sizeOf(urls) > MOST_STEPS) throw new Error(`a list may unroll to at most ${MOST_STEPS} requests`);
  const steps: Step[] = [];
  const fixed = new Map<string, string>();
  const visit = (entries: UrlList['urls'], isInSequence: boolean): void => {
    for (const entry of entries) {
      if (typeof entry === 'string' || !('urls' in entry)) {
        const spec = typeof entry === 'string' ? { url: entry } : entry;
        steps.push(createStep(spec, baseUrl, isInSequence ? fixed : undefined));
        continue;
      }
      for (const value of entry.values) {
        fixed.set(entry.name, value);
        visit(entry.urls, true);
      }
    }
  };
  visit(urls, false);
  return { steps, variables: new Map([...fixed].map(([name, value]) => [name, toBytes(value)])) };
}

/** An empty sequence counts as one, since unrolling it takes time too. */
function sizeOf(entries: UrlList['urls']): number {
  return entries.reduce(
    (sum, entry) =>
      sum + (typeof entry === 'object' && 'urls' in entry ? entry.values.length * (sizeOf(entry.urls) || 1) : 1),
    0,
  );
}

function createStep(spec: UrlSpec, baseUrl: string, fixed: ReadonlyMap<string, string> | undefined): Step {
  const { url = '', requestTemplate, method = 'GET', payload, payloadTemplate, responseTemplate } = spec;
  const parse = (text: string): Template => parseTemplate(text, fixed ?? new Map());
  const [start, ...rest] = requestTemplate === undefined ? [toBytes(url)] : parse(requestTemplate);
  const address = [toBytes(baseUrl) + (start as string), ...rest];
  const literal = typeof payload === 'string' ? Buffer.from(payload) : payload;
  const body = literal ?? (payloadTemplate === undefined ? undefined : parse(payloadTemplate));
  const contentType = spec.contentType === undefined ? FORM : parse(spec.contentType);
  const headers = (spec.extraHeaders ?? []).map((line) => parseHeader(line, fixed ?? new Map()));
  const templates = [
    address,
    contentType,
    ...headers.map(([, value]) => value),
    body instanceof Uint8Array ? [] : body,
  ];
  return {
    url: baseUrl + (requestTemplate ?? url),
    spec,
    isInSequence: fixed !== undefined,
    method: normalizeMethod(method),
    address,
    body,
    contentType,
    headers,
    isConstant: templates.every((template = []) => isConstant(template)),
    pattern: responseTemplate === undefined ? undefined : parse(responseTemplate),
    script: spec.responseScript === undefined ? undefined : splitCommand(spec.responseScript),
    outgoing: undefined,
    regex: undefined,
  };
}

/** A header has variables but no escapes, since what those stand for cannot be in one and a backslash can. */
function parseHeader(line: string, fixed: ReadonlyMap<string, string>): [string, Template] {
  const colon = line.indexOf(':');
  return [line.slice(0, colon).trim(), parseTemplate(line.slice(colon + 1).trim(), fixed, { escapes: false })];
}

const FORM: Template = ['application/x-www-form-urlencoded'];

/** Splits at white space. Quotes and backslashes keep words together, and nothing else is special. */
function splitCommand(line: string): string[] {
  const words = line.match(/(?:"[^"]*"|'[^']*'|\\.|\S)+/g) ?? [];
  const [program = '', ...args] = words.map((word) => word.replace(/"([^"]*)"|'([^']*)'|\\(["'\\ ])/g, '$1$2$3'));
  return [resolve(program), ...args];
}
