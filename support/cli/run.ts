import { constants } from 'node:os';
import { CommanderError, InvalidArgumentError } from 'commander';
import { paint } from './colour.js';
import { describeError, UsageError } from './errors.js';

const SIGNALS = ['SIGINT', 'SIGTERM'] as const;
/** How long `main` may take to clean up once its output has nowhere to go. */
const GRACE = 5000;

/**
 * Runs a command's `main` and turns its outcome into an exit status: 2 for a `UsageError` or wrong arguments, 1 for any
 * other error, which is printed without its stack. `main` may set `process.exitCode` itself.
 *
 * `signal` aborts on Ctrl-C, on SIGTERM and when stdout closes. If `main` then throws, the command ends quietly, with
 * 130, 143 or 0. A second Ctrl-C ends it at once.
 */
export function runCommand(name: string, main: (signal: AbortSignal) => unknown): void {
  const controller = new AbortController();
  let abortStatus: number | undefined;

  const complain = (message: string): void => void process.stderr.write(`${paint('red', `${name}:`)} ${message}\n`);
  const abort = (status: number): void => {
    abortStatus ??= status;
    controller.abort();
  };
  const onSignal = (signal: (typeof SIGNALS)[number]): void => {
    const status = 128 + constants.signals[signal];
    if (controller.signal.aborted) process.exit(status);
    abort(status);
  };

  for (const signal of SIGNALS) process.on(signal, onSignal);
  // There is nowhere left to report that stderr has closed.
  process.stderr.on('error', () => {});
  process.stdout.on('error', () => {});
  process.stdout.once('error', (error: NodeJS.ErrnoException) => {
    if (error.code !== 'EPIPE') {
      complain(`cannot write the output: ${describeError(error)}`);
      process.exitCode = 1;
    }
    abort(0);
    setTimeout(() => process.exit(), GRACE).unref();
  });

  void (async () => {
    try {
      await main(controller.signal);
    } catch (error) {
      // A failed write reaches its writer before stdout's 'error' listener.
      await new Promise((resolve) => setImmediate(resolve));
      if (abortStatus !== undefined) {
        process.exitCode = abortStatus || process.exitCode;
      } else if (error instanceof CommanderError && !(error instanceof InvalidArgumentError)) {
        // Commander has printed its own message.
        process.exitCode = error.exitCode === 0 ? 0 : 2;
      } else {
        complain(describeError(error));
        process.exitCode = error instanceof UsageError || error instanceof InvalidArgumentError ? 2 : 1;
      }
    } finally {
      for (const signal of SIGNALS) process.off(signal, onSignal);
    }
  })();
}
