import process from 'node:process';
import { owners, running } from '../scheduler/running.js';
import { fail } from './exit.js';

let installed = false;

/**
 * Gives each uncaught exception and unhandled rejection to the process that caused it.
 *
 * This wraps `process.emit` rather than adding listeners. A listener would make Node think every error handled, and
 * would not keep a contained error from the application's own last-resort listener, which usually exits.
 */
export function installStrayErrorHandler(): void {
  if (installed) return;
  installed = true;
  const emit = process.emit.bind(process) as (event: string | symbol, ...rest: unknown[]) => boolean;
  process.emit = ((event: string | symbol, ...rest: unknown[]): boolean => {
    const owner = event === 'uncaughtException' || event === 'unhandledRejection' ? owners.getStore() : undefined;
    if (!owner?.kernel.containStrayErrors) return emit(event, ...rest);
    running.process = undefined;
    fail(owner, rest[0]);
    return true;
  }) as typeof process.emit;
}
