import type { IncomingMessage, ServerResponse } from 'node:http';
import { checkOptions, checkValue, defaultRuntime, type InRuntime, rules, type Runtime } from '../../../index.js';
import { describeError } from '../../../support/cli/errors.js';
import { pathRule } from '../read/inputs.js';
import { encodeRequest } from '../tasks/format.js';
import {
  checkRequest,
  type HttpRequest,
  type LoggedRequest,
  MAX_RECORD,
  type RpcRequest,
  TOO_LARGE,
} from '../tasks/task.js';
import { Appender, type LoggerCounts } from './appender.js';
import { capture } from './capture.js';
import { withoutSecrets } from './secrets.js';

/** What a logger keeps. */
export interface LoggerOptions extends InRuntime {
  /** Which requests to log; all by default. */
  filter?: (request: IncomingMessage) => boolean;
  /** Keeps credentials and cookies, or only the headers of these names. */
  keepCredentials?: boolean | readonly string[];
  /** A request with a larger body is logged without it; 1 MiB by default. */
  maxBody?: number;
  /** How much may wait for the disk before records are dropped; 32 MiB by default. */
  maxBuffered?: number;
}

/** Makes a logger that appends to `path`, which it creates when there is something to write. */
export function createLogger(path: string | URL, options: LoggerOptions = {}): RequestLogger {
  checkValue('createLogger: the path', path, pathRule);
  checkOptions('createLogger', options, loggerRules);
  return new RequestLogger(path, options);
}

/** Records requests for replay. It never makes a request wait or fail: what it cannot log it counts, and warns of. */
export class RequestLogger implements AsyncDisposable {
  /** Turns logging off and on. */
  enabled = true;
  readonly #path: string | URL;
  readonly #options: LoggerOptions;
  readonly #runtime: Runtime;
  readonly #appender: Appender;
  readonly #kept: Set<string>;
  #warnedAt = -Infinity;

  /** @internal */
  constructor(path: string | URL, options: LoggerOptions) {
    const { runtime = defaultRuntime(), maxBuffered = 2 * MAX_RECORD, keepCredentials = false } = options;
    this.#path = path;
    this.#options = options;
    this.#runtime = runtime;
    this.#appender = new Appender(path, maxBuffered, (error) => this.#warn(error));
    this.#kept = new Set(typeof keepCredentials === 'boolean' ? [] : keepCredentials.map((name) => name.toLowerCase()));
  }

  get counts(): LoggerCounts {
    return { ...this.#appender.counts };
  }

  /** Wraps a `node:http` request listener: `createServer(logger.http(listener))`. */
  http<Request extends IncomingMessage, Response extends ServerResponse>(
    listener: (request: Request, response: Response) => unknown,
  ): (request: Request, response: Response) => void {
    checkValue('http: the listener', listener, rules.function);
    return (request, response) => (this.#watch(request, response), listener(request, response));
  }

  /** Middleware for Express or Connect: `app.use(logger.express())`, before any body parser. */
  express(): (request: IncomingMessage, response: ServerResponse, next: () => void) => void {
    return (request, response, next) => (this.#watch(request, response), next());
  }

  /** A hook for Fastify: `app.addHook('onRequest', logger.fastify())`. */
  fastify(): (request: { raw: IncomingMessage }, reply: { raw: ServerResponse }, done: () => void) => void {
    return (request, reply, done) => (this.#watch(request.raw, reply.raw), done());
  }

  /** Logs a remote call as made now. It does not make the call. */
  rpc(node: RpcRequest['node'], module: string, fn: string, args: readonly unknown[] = []): void {
    if (this.enabled)
      this.#write(() => ({ type: 'rpc', time: this.#runtime.clock.now(), node, module, function: fn, args }));
  }

  /** Logs an HTTP request that no middleware sees, as made now unless it has a `time`. */
  request(
    request: Pick<HttpRequest, 'url'> & Partial<Omit<HttpRequest, 'body'>> & { body?: string | Uint8Array },
  ): void {
    if (!this.enabled) return;
    this.#write(() => {
      const body = typeof request.body === 'string' ? Buffer.from(request.body) : request.body;
      const { time = this.#runtime.clock.now(), method = body ? 'POST' : 'GET' } = request;
      return { ...request, type: 'http', time, method, body };
    });
  }

  /** Resolves when what has been logged is in the file. A request is logged when its response has ended. */
  async flush(): Promise<void> {
    // A client in this process can have its response just before the server's side of it closes.
    await new Promise((resolve) => setImmediate(resolve));
    await this.#appender.flush();
  }

  /** Flushes and closes the file, so that the next record opens it anew: call it after rotating the log. */
  async reopen(): Promise<void> {
    await this.flush();
    await this.#appender.close();
  }

  /** Turns logging off, flushes and closes the file. */
  stop(): Promise<void> {
    this.enabled = false;
    return this.reopen();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.stop();
  }

  #watch(request: IncomingMessage, response: ServerResponse): void {
    const { filter, maxBody = 2 ** 20 } = this.#options;
    try {
      if (!this.enabled || (filter && !filter(request))) return;
      capture(request, response, { time: this.#runtime.clock.now(), maxBody }, (read) => this.#write(read));
    } catch (error) {
      this.#appender.drop(error);
    }
  }

  #write(read: () => LoggedRequest): void {
    try {
      const request = checkRequest(read());
      const isAsItCame = request.type === 'rpc' || this.#options.keepCredentials === true;
      const line = encodeRequest(isAsItCame ? request : withoutSecrets(request, this.#kept));
      if (Buffer.byteLength(line) > MAX_RECORD) throw new Error(TOO_LARGE);
      this.#appender.add(line);
      // A request that was under way when logging stopped must not leave the file open.
      if (!this.enabled) void this.#appender.close();
    } catch (error) {
      this.#appender.drop(error);
    }
  }

  #warn(error: unknown): void {
    const { clock, logger } = this.#runtime;
    if (clock.monotonic() - this.#warnedAt < WARNING_INTERVAL) return;
    this.#warnedAt = clock.monotonic();
    logger.warn(
      { event: 'replayer', err: error },
      `A request was not logged to ${String(this.#path)}: ${describeError(error)}`,
    );
  }
}

const WARNING_INTERVAL = 60_000;

const loggerRules = {
  filter: rules.function,
  keepCredentials: rules.either(rules.boolean, {
    expected: "headers' names",
    test: (names) => Array.isArray(names) && names.every(rules.text.test),
  }),
  maxBody: rules.count,
  maxBuffered: rules.limit,
  runtime: rules.object,
};
