import { type Failure, type PreparedRequest, prepareRequest } from '../../../support/traffic/index.js';
import { type Address, basic, groupOf, parseAddress, showUrl } from './address.js';
import type { Jar } from './jar.js';
import type { Plan } from './plan.js';
import type { Scope } from './scope.js';
import type { Step } from './steps.js';
import { isConstant, toBytes } from './template.js';

/** A request that is ready to go, or the reason why there is none. */
export type Outgoing =
  | { address: Address; request: PreparedRequest; failure: undefined }
  | { address: Pick<Address, 'shown' | 'group'>; request: undefined; failure: Failure };

/** Expands a step's templates, and writes its request as Flood does. */
export function createOutgoing(step: Step, plan: Plan, scope: Scope, jar: Jar | undefined): Outgoing {
  if (step.outgoing !== undefined && jar === undefined) return step.outgoing;
  const url = scope.expand(step.address);
  const isTemplate = step.body !== undefined && !(step.body instanceof Uint8Array);
  const payload = isTemplate ? Buffer.from(scope.expand(step.body), 'latin1') : step.body;
  const body = step.method === 'GET' || step.method === 'HEAD' ? undefined : payload;
  const contentType = scope.expand(step.contentType);
  try {
    const address = parseAddress(url);
    const { profile, proxy, verifier } = plan;
    const close = profile.socket !== 'keepalive';
    const headers = ['User-Agent', 'Flood/1.1', 'Connection', close ? 'Close' : 'Keep-Alive', 'Host', address.host];
    if (body !== undefined) headers.push('Content-Length', String(body.length), 'Content-Type', contentType);
    addExtraHeaders(headers, step);
    if (step.spec.user !== undefined) headers.push('Authorization', basic(step.spec.user, step.spec.password!));
    if (proxy !== undefined) headers.push(...proxy.headers);
    const cookies = jar?.headerFor(address);
    if (cookies) headers.push('Cookie', cookies);
    const request = prepareRequest({
      origin: (proxy ?? address).origin,
      method: step.method,
      target: proxy === undefined ? address.target : address.root + address.target,
      headers,
      body,
      close,
      keep: verifier !== undefined || (profile.postprocess !== false && (step.pattern ?? step.script) !== undefined),
    });
    const outgoing = { address, request, failure: undefined };
    const isFixed = isConstant(step.address) && isConstant(step.contentType) && (!isTemplate || isConstant(step.body));
    if (isFixed && !cookies) step.outgoing = outgoing;
    return outgoing;
  } catch (error) {
    const { code = 'bad_request', message } = error as Error & { code?: string };
    const shown = showUrl(url) || '-';
    return { address: { shown, group: groupOf(shown) }, request: undefined, failure: { cause: code, message } };
  }
}

function addExtraHeaders(headers: string[], { spec }: Step): void {
  let builtIn = spec.replaceHeaders ? headers.length : 0;
  for (const line of spec.extraHeaders ?? []) {
    const colon = line.indexOf(':');
    const name = line.slice(0, colon).trim();
    const twin = headers.findIndex(
      (other, at) => at < builtIn && at % 2 === 0 && other.toLowerCase() === name.toLowerCase(),
    );
    if (twin >= 0) builtIn -= headers.splice(twin, 2).length;
    headers.push(name, toBytes(line.slice(colon + 1).trim()));
  }
}
