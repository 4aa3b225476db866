import { randomBytes } from 'node:crypto';
import { createServer } from 'node:http';
import { checkOptions, defineListener, hasCode, type InRuntime, isAlive, rules, WhitebeamError } from '../../index.js';
import { application, Observers } from './application.js';
import { createHandler } from './http/routes.js';

/** Where an observer listens, and what it allows. */
export interface ObserverOptions extends InRuntime {
  /** The port on 127.0.0.1; a free one by default. */
  port?: number;
  /** Lets the page kill and restart processes. Off by default. */
  control?: boolean;
  /** A secret of your own in place of the random one, for a scraper that must know it: 16 characters or more. */
  token?: string;
  /** Stops the observer. */
  signal?: AbortSignal;
}

/** An observer that is listening. */
export interface Observer extends AsyncDisposable {
  /** The address of the page, with the token in it. */
  readonly url: string;
  readonly port: number;
  /** What every request must carry, as `?token=` or as a bearer token. */
  readonly token: string;
  /** Closes the port and every open page. It may be called again. */
  stop(): Promise<void>;
}

/**
 * Serves the observer's page on the loopback address. It watches nothing until a page is open.
 *
 *     const observer = await startObserver();
 *     console.log(observer.url);
 */
export async function startObserver(options: ObserverOptions = {}): Promise<Observer> {
  checkOptions('startObserver', options, optionRules);
  const { runtime, signal, control = false, token = randomBytes(24).toString('base64url') } = options;
  signal?.throwIfAborted();
  const top = (await application.ensureStarted(undefined, { runtime })).pid!;
  const observers = Observers.named(top, { runtime });
  const id = `page ${++started}`;
  const Page = defineListener((self) => createServer(createHandler(self, { token, control })));
  // A page's stream never ends by itself, so there is nothing to drain.
  const child = Page.child({ port: options.port, drainTimeout: 0 }, { id });
  const listener = await observers.startChild(child).catch((error: unknown) => {
    throw listenFailed(error, options.port);
  });
  const { port } = await listener!.address();

  let stopped: Promise<void> | undefined;
  const remove = async (): Promise<void> => {
    signal?.removeEventListener('abort', onAbort);
    try {
      await observers.terminateChild(id);
      await observers.deleteChild(id);
    } catch (error) {
      if (isAlive(top, { runtime })) throw error;
    }
  };
  const stop = (): Promise<void> => (stopped ??= remove());
  const onAbort = (): void => void stop().catch(() => {});
  signal?.addEventListener('abort', onAbort);
  if (signal?.aborted) await stop();
  signal?.throwIfAborted();
  return {
    url: `http://127.0.0.1:${port}/?token=${encodeURIComponent(token)}`,
    port,
    token,
    stop,
    [Symbol.asyncDispose]: stop,
  };
}

let started = 0;

const optionRules = {
  port: {
    expected: 'a port number from 0 to 65535',
    test: (value: unknown) => rules.count.test(value) && (value as number) <= 65_535,
  },
  control: rules.boolean,
  token: {
    expected: '16 to 256 ASCII characters with no space',
    test: (value: unknown) => typeof value === 'string' && /^[!-~]{16,256}$/.test(value),
  },
  signal: rules.signal,
  runtime: rules.object,
};

function listenFailed(error: unknown, port = 0): WhitebeamError {
  let cause = error;
  while (cause instanceof WhitebeamError && cause.cause !== undefined) cause = cause.cause;
  const why = hasCode(cause, 'EADDRINUSE') ? 'it is in use. Choose another, or 0 for a free one' : String(cause);
  return new WhitebeamError('listen_failed', `The observer cannot listen on port ${port}: ${why}`, { cause });
}
