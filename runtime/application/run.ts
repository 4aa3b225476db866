import process from 'node:process';
import { ignore } from '../base/promises.js';
import { kernelOf } from '../kernel/runtime.js';
import { controllerOf } from './controller.js';
import type { Application, ApplicationOptions, RunningApplication } from './define.js';

/** A launcher such as npm relays the signal that the terminal has already sent. One this soon is that echo. */
const ECHO_WINDOW = 500;

/**
 * Makes an application the main business of this Node process, which then stays up until it ends.
 *
 * SIGTERM or SIGINT, during the start too, stops every application in order, then any other process, and exits with 0.
 * A second signal, half a second or more after the first, exits at once. The death of a permanent application, the
 * default type here, stops the rest and exits with 1.
 * Resolves once the application has started. If it cannot, this rejects and has changed nothing.
 */
export async function run<Config extends object>(
  application: Application<Config>,
  config?: Partial<Config>,
  options: ApplicationOptions = {},
): Promise<RunningApplication<Config>> {
  const kernel = kernelOf(options);
  const { haltListeners } = controllerOf(kernel);
  let ending = false;
  let signals: 'none' | 'echoing' | 'heard' = 'none';
  const end = (status: number): void => {
    if (ending) return;
    ending = true;
    // The interval holds Node up, since a stop may be waiting for something that does not.
    setInterval(ignore, 2 ** 30);
    void kernel.runtime.stop().then(() => process.exit(status));
  };
  const onHalt = (): void => end(1);
  const onSignal = (signal: NodeJS.Signals): void => {
    if (signals === 'heard') process.exit(signal === 'SIGINT' ? 130 : 143);
    if (signals === 'echoing') return;
    signals = 'echoing';
    // If the stop blocks the loop, the timer comes before a waiting echo is read. The immediate comes after.
    setTimeout(() => setImmediate(() => (signals = 'heard')), ECHO_WINDOW);
    end(0);
  };
  const keepAlive = setInterval(ignore, 2 ** 30);
  const withdraw = (): void => {
    clearInterval(keepAlive);
    haltListeners.delete(onHalt);
    process.off('SIGTERM', onSignal).off('SIGINT', onSignal);
  };
  haltListeners.add(onHalt);
  process.on('SIGTERM', onSignal).on('SIGINT', onSignal);
  try {
    const running = await application.start(config, { ...options, type: options.type ?? 'permanent' });
    void running.exited.then(() => clearInterval(keepAlive));
    return running;
  } catch (error) {
    // A start that the signal cut short has not failed, and a rejection would end Node before the stop had finished.
    if (ending) return new Promise(ignore);
    withdraw();
    throw error;
  }
}
