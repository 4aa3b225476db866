import { accessSync, constants, statSync } from 'node:fs';
import { describeError } from '../../../support/cli/errors.js';
import { didYouMean } from '../../../support/suggest.js';
import { expectsBody, isToken, normalizeMethod, parseProxy } from '../../../support/http/index.js';
import { parseAddress } from '../plan/address.js';
import { flatten, type Step } from '../plan/steps.js';
import { fromBytes, isConstant, type Template } from '../plan/template.js';
import { compileRegex } from '../regex/match.js';
import type { FloodConfig, UrlList, UrlSpec } from './types.js';

/** Where the faults of a configuration go: each is of one property of one of its parts. */
export interface Complaints {
  error(part: object, key: string, message: string): void;
  warn(part: object, key: string, message: string): void;
}

const MOST_FARMERS = 100_000;
const LENGTH = /^\s*content-length\s*:/i;

export function countFarmers({ farmers }: FloodConfig): number {
  return farmers.reduce((sum, { clones = 1 }) => sum + clones, 0);
}

export function checkFarm(farm: FloodConfig, complaints: Complaints): void {
  if (countFarmers(farm) <= MOST_FARMERS) return;
  complaints.error(farm, 'usefarmer', `a farm may have at most ${MOST_FARMERS} farmers`);
}

/** Finds all that would go wrong with a list whatever the server answers. `substituted` names the farm's variables. */
export function checkUrlList(list: UrlList, substituted: readonly string[], complaints: Complaints): void {
  const attempt = <T>(part: object, key: string, check: () => T): T | undefined => {
    try {
      return check();
    } catch (error) {
      complaints.error(part, key, describeError(error));
      return undefined;
    }
  };
  attempt(list, 'proxyUrl', () => list.proxyUrl === undefined || parseProxy(list.proxyUrl));
  const flat = attempt(list, 'urls', () => flatten(list));
  if (flat === undefined) return;
  if (flat.steps.length === 0) complaints.error(list, 'urls', 'a list needs at least one url');

  const known = new Set([...substituted, ...flat.variables.keys()]);
  for (const step of flat.steps) {
    if (step.spec.responseName !== undefined) known.add(step.spec.responseName);
    for (const { name, draws } of variablesOf(step)) if (draws) known.add(name);
  }
  const checked = new Set<UrlSpec>();
  for (const step of flat.steps) {
    const { spec, pattern, script } = step;
    attempt(spec, 'requestTemplate', () => checkAddress(step.address));
    // Any value is inserted as plain text, so one letter stands for all.
    const sample = pattern?.map((part) => (typeof part === 'string' ? part : 'x')).join('');
    attempt(spec, 'responseTemplate', () => sample === undefined || compileRegex(sample));
    attempt(spec, 'contentType', () => checkValue('Content-Type', step.contentType.filter(isText).join('')));
    if (checked.has(spec)) continue;
    checked.add(spec);
    attempt(spec, 'extraHeaders', () => spec.extraHeaders?.forEach(checkHeader));
    attempt(spec, 'responseScript', () => script && checkProgram(script[0]!));
    checkPairs(spec, complaints);
    for (const { name } of variablesOf(step).filter((variable) => !known.has(variable.name))) {
      complaints.warn(spec, 'url', `nothing sets \${${name}}, so it is sent as it is.${didYouMean(name, known)}`);
    }
  }
}

const isText = (part: Template[number]): part is string => typeof part === 'string';

function variablesOf({ address, body = [], contentType, headers, pattern = [] }: Step) {
  const values = headers.flatMap(([, value]) => value);
  return [...address, ...(body instanceof Uint8Array ? [] : body), ...contentType, ...values, ...pattern].filter(
    (part) => typeof part !== 'string',
  );
}

/** Checks as much of a URL as comes before its first variable. */
function checkAddress(address: Template): void {
  const start = isText(address[0] ?? '') ? ((address[0] as string | undefined) ?? '') : '';
  const isOpen = /^https?:\/\/[^/?#@]*$/i.test(start) || ['http://', 'https://'].some((it) => it.startsWith(start));
  if (isConstant(address) || !isOpen) parseAddress(start);
}

function checkHeader(line: string): void {
  const name = line.slice(0, Math.max(0, line.indexOf(':'))).trim();
  // The line is not quoted, as it may hold a token.
  if (!isToken(name)) throw new Error('expected an extra header of the form "Name: value"');
  checkValue(name, line);
}

function checkValue(name: string, value: string): void {
  if (/[^\t -~\x80-\uffff]/.test(value)) throw new Error(`the ${fromBytes(name)} header holds a control character`);
}

function checkProgram(path: string): void {
  try {
    accessSync(path, constants.X_OK);
    if (!statSync(path).isFile()) throw new Error(`${path}: not a file`);
  } catch (cause) {
    throw new Error(`cannot run the responsescript, which is a path: ${describeError(cause)}`, { cause });
  }
}

function checkPairs(spec: UrlSpec, complaints: Complaints): void {
  const { method = 'GET', user, password, payload, payloadTemplate } = spec;
  if (!isToken(method)) complaints.error(spec, 'method', `"${method}" is not an HTTP method`);
  if (user !== undefined && password === undefined) complaints.error(spec, 'user', 'a user needs a password');
  if (user === undefined && password !== undefined) complaints.warn(spec, 'password', 'a password needs a user');
  if (/^(GET|HEAD)$/i.test(method) && (payload ?? payloadTemplate) !== undefined) {
    complaints.warn(spec, 'payload', `the payload is not sent with ${method.toUpperCase()}`);
  }
  // This goes out as the original sends it.
  const hasLength = (payload ?? payloadTemplate) !== undefined || spec.extraHeaders?.some((line) => LENGTH.test(line));
  if (expectsBody(normalizeMethod(method)) && !hasLength) {
    complaints.warn(
      spec,
      'method',
      'without a payload no Content-Length is sent, which some servers refuse; add payload=""',
    );
  }
  if (spec.responseName !== undefined && spec.responseTemplate === undefined) {
    complaints.warn(spec, 'responseName', 'a responsename needs a responsetemplate');
  }
}
