import {
  basicAuthorization,
  type Exchange,
  type Failure,
  followRedirect,
  headerValues,
  type PreparedRequest,
  prepareRequest,
} from '../../../support/http/index.js';
import { type Address, groupOf, parseAddress, showUrl } from './address.js';
import { type Jar, withCookies } from './jar.js';
import type { Plan } from './plan.js';
import type { Scope } from './scope.js';
import type { Step } from './steps.js';
import { fromBytes } from './template.js';

/** A request that is ready to go, or the reason why there is none. */
export type Outgoing = Ready | { address: Pick<Address, 'shown' | 'group'>; request: undefined; failure: Failure };

interface Ready extends Draft {
  /** The URL as the server sees it, with the Host header's name. Cookies and redirects go by this. */
  siteUrl: string;
  request: PreparedRequest;
  failure: undefined;
}

/** A request before it gets the cookies of a jar. */
interface Draft {
  address: Address;
  method: string;
  headers: readonly string[];
  body: Uint8Array | undefined;
  keep: boolean;
}

/** Expands a step's templates, and writes its request as Flood does. */
export function createOutgoing(step: Step, plan: Plan, scope: Scope, jar: Jar | undefined): Outgoing {
  const known = step.outgoing;
  if (known?.request) return jar?.headerFor(known.siteUrl) ? prepare(known, plan, jar) : known;
  // Random numbers are drawn in this order, which is the original's.
  const url = scope.expand(step.address);
  const isTemplate = step.body !== undefined && !(step.body instanceof Uint8Array);
  const payload = isTemplate ? Buffer.from(scope.expand(step.body), 'latin1') : step.body;
  const contentType = scope.expand(step.contentType);
  const extras = step.headers.map(([name, value]): [string, string] => [name, scope.expand(value)]);
  try {
    const { method, spec } = step;
    const { profile, verifier } = plan;
    const address = parseAddress(url);
    const body = method === 'GET' || method === 'HEAD' ? undefined : payload;
    const connection = profile.socket === 'keepalive' ? 'Keep-Alive' : 'Close';
    const headers = ['User-Agent', 'Flood/1.1', 'Connection', connection, 'Host', address.host];
    if (body !== undefined) headers.push('Content-Length', String(body.length), 'Content-Type', contentType);
    addExtraHeaders(headers, extras, spec.replaceHeaders);
    if (spec.user !== undefined) headers.push('Authorization', basicAuthorization(spec.user, spec.password!));
    const keep =
      verifier !== undefined || (profile.postprocess !== false && (step.pattern ?? step.script) !== undefined);
    const draft = { address, method, headers, body, keep };
    if (step.isConstant) step.outgoing = prepare(draft, plan, undefined);
    return prepare(draft, plan, jar);
  } catch (error) {
    return refusal(url, error);
  }
}

/** The request that a response redirects to, if it does. */
export function redirectOf(from: Outgoing, response: Exchange, plan: Plan, jar: Jar | undefined): Outgoing | undefined {
  const [location] = headerValues(response.headers, 'location');
  if (location === undefined || from.request === undefined || response.failure) return undefined;
  const site = new URL(fromBytes(from.siteUrl));
  const next = followRedirect({ ...from, url: site }, response.status, fromBytes(location));
  if (next === undefined) return undefined;
  const { url, method, body } = next;
  // A site that was reached by another address stays there, so that testing one machine sends no load to the real one.
  const server = new URL(url.origin === site.origin ? from.address.origin : url.origin);
  if (url.hostname === site.hostname) server.hostname = new URL(from.address.origin).hostname;
  const headers = url.origin === site.origin ? next.headers : ['Host', url.host, ...next.headers];
  const target = server.origin + url.href.slice(url.origin.length);
  try {
    return prepare({ address: parseAddress(target), method, headers, body, keep: from.keep }, plan, jar);
  } catch (error) {
    return refusal(target, error);
  }
}

function prepare({ address, method, headers, body, keep }: Draft, { profile, proxy }: Plan, jar?: Jar): Ready {
  const { origin, root, target } = address;
  const siteUrl = siteOf(address, headers) + target;
  const request = prepareRequest({
    origin,
    method,
    // The original asks its proxy for the URL as it was written.
    target: profile.proxyUrl === undefined ? target : root + target,
    headers: withCookies(headers, jar?.headerFor(siteUrl)),
    body,
    keep,
    proxy,
  });
  return { address, method, headers, body, keep, siteUrl, request, failure: undefined };
}

function siteOf({ origin, host }: Address, headers: readonly string[]): string {
  const [given = host] = headerValues(headers, 'host');
  if (given === host || !/^[\w.:[\]-]+$/.test(given)) return origin;
  const site = `${origin.slice(0, origin.indexOf(':'))}://${given}`;
  return URL.canParse(site) ? site : origin;
}

/** A request with two Host headers is refused by every server, so that one always takes the built-in one's place. */
function addExtraHeaders(headers: string[], extras: readonly [string, string][], replace = false): void {
  let builtIn = headers.length;
  for (const [name, value] of extras) {
    const key = name.toLowerCase();
    const isTwin = (other: string, at: number): boolean => at < builtIn && at % 2 === 0 && other.toLowerCase() === key;
    const twin = replace || key === 'host' ? headers.findIndex(isTwin) : -1;
    if (twin >= 0) builtIn -= headers.splice(twin, 2).length;
    headers.push(name, value);
  }
}

function refusal(url: string, error: unknown): Outgoing {
  const { code = 'bad_request', message } = error as Error & { code?: string };
  const shown = showUrl(url) || '-';
  return { address: { shown, group: groupOf(shown) }, request: undefined, failure: { cause: code, message } };
}
