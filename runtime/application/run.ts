import process from 'node:process';
import { kernelOf } from '../runtime.js';
import { controllerOf } from './controller.js';
import type { Application, ApplicationOptions, RunningApplication } from './define.js';

/**
 * Makes an application the main business of this Node process, which then stays up until it ends.
 *
 * SIGTERM or SIGINT stops every application in order, then any other process, and exits with 0; a second signal
 * exits at once. The death of a permanent application, the default type here, stops the rest and exits with 1.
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
  const end = (status: number): void => {
    ending = true;
    void kernel.runtime.stop().then(() => process.exit(status));
  };
  const onHalt = (): void => end(1);
  const onSignal = (signal: NodeJS.Signals): void => (ending ? process.exit(signal === 'SIGINT' ? 130 : 143) : end(0));
  const keepAlive = setInterval(() => {}, 2 ** 30);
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
    withdraw();
    throw error;
  }
}
