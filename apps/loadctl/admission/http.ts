import type { IncomingMessage, ServerResponse } from 'node:http';
import { checkOptions, checkValue, type InRuntime, rules } from '../../../index.js';
import { use } from '../application.js';
import { finiteDuration } from '../config.js';
import { Places } from './limiter.js';

/** How requests are ranked and refused. */
export interface AdmissionOptions<Request = IncomingMessage> extends InRuntime {
  /**
   * A request's priority: the lowest is refused first, and `Infinity` never. It is 0 without this function, and when
   * the function throws or gives anything but a number above 0.
   */
  priority?: (request: Request) => number | undefined;
  /** What `Retry-After` says: 1000 ms by default, rounded up to whole seconds. */
  retryAfter?: number;
  /** Also refuses the priorities up to `killPriority` while memory is high. Off by default. */
  refuseOnHighMem?: boolean;
  /** Limits the requests in progress once they queue for something else, such as a database. On by default. */
  limitConcurrency?: boolean;
}

/** What {@link fastifyAdmission} needs of a Fastify reply. */
export interface AdmissionReply {
  code(status: number): unknown;
  headers(values: Record<string, string>): unknown;
  send(body: string): unknown;
  /** Node's own response, which tells when the request is over. */
  raw?: { once(event: 'close', listener: () => void): unknown };
}

/** Wraps a `node:http` request listener, so that what there is no room for gets a 503 with `Retry-After`. */
export function httpAdmission<Request extends IncomingMessage, Response extends ServerResponse>(
  listener: (request: Request, response: Response) => unknown,
  options: AdmissionOptions<Request> = {},
): (request: Request, response: Response) => void {
  checkValue('httpAdmission: the listener', listener, rules.function);
  const { admits, headers } = prepare('httpAdmission', options);
  return (request, response) => (admits(request, response) ? listener(request, response) : refuse(response, headers));
}

/** The same as Express or Connect middleware: `app.use(expressAdmission(options))`, before any body parser. */
export function expressAdmission<Request extends IncomingMessage = IncomingMessage>(
  options: AdmissionOptions<Request> = {},
): (request: Request, response: ServerResponse, next: () => void) => void {
  const { admits, headers } = prepare('expressAdmission', options);
  return (request, response, next) => (admits(request, response) ? next() : refuse(response, headers));
}

/** The same as a Fastify hook: `app.addHook('onRequest', fastifyAdmission(options))`. */
export function fastifyAdmission<Request = Pick<IncomingMessage, 'url' | 'method' | 'headers'>>(
  options: AdmissionOptions<Request> = {},
): (request: NoInfer<Request>, reply: AdmissionReply, done: () => void) => void {
  const { admits, headers } = prepare('fastifyAdmission', options);
  return (request, reply, done) => {
    if (admits(request, reply.raw)) return done();
    reply.code(503);
    reply.headers(headers);
    reply.send(BODY);
  };
}

const BODY = 'Service Unavailable\n';

const admissionRules = {
  priority: rules.function,
  retryAfter: finiteDuration,
  refuseOnHighMem: rules.boolean,
  limitConcurrency: rules.boolean,
  runtime: rules.object,
};

function prepare<Request>(subject: string, options: AdmissionOptions<Request>) {
  checkOptions(subject, options, admissionRules);
  const { priority, retryAfter = 1000, refuseOnHighMem = false, limitConcurrency = true } = options;
  const state = use(options);
  const { gate, runtime } = state;
  const places = new Places(state);
  let reported = false;
  // The function reads what a client sent, which must not be able to bring the server down or fill its log.
  const priorityOf = (request: Request): number => {
    try {
      const given = priority?.(request);
      return typeof given === 'number' && given > 0 ? given : 0;
    } catch (error) {
      if (!reported)
        runtime.logger.error({ event: 'loadctl', err: error }, `${subject}: priority threw ${String(error)}; using 0`);
      reported = true;
      return 0;
    }
  };
  const admits = (request: Request, response: AdmissionReply['raw']): boolean => {
    const circumstances = { heedMemory: refuseOnHighMem, isNewConnection: isFirstOnConnection(request) };
    if (!limitConcurrency || response?.once === undefined) return gate.admit(priorityOf(request), circumstances);
    const release = places.take(priorityOf(request), circumstances);
    if (release !== undefined) response.once('close', release);
    return release !== undefined;
  };
  return {
    admits,
    headers: {
      'retry-after': String(Math.ceil(retryAfter / 1000)),
      'content-type': 'text/plain; charset=utf-8',
      'content-length': String(BODY.length),
    },
  };
}

const knownConnections = new WeakSet<object>();

function isFirstOnConnection(request: unknown): boolean {
  const { socket, httpVersionMajor } = (request as { raw?: IncomingMessage }).raw ?? (request as IncomingMessage);
  // HTTP/2 shows each request a socket object of its own.
  if (!socket || httpVersionMajor > 1 || knownConnections.has(socket)) return false;
  knownConnections.add(socket);
  return true;
}

function refuse(response: ServerResponse, headers: Record<string, string>): void {
  response.writeHead(503, headers).end(BODY);
}
