/** The shell, for a program to open on its own terminal or to offer to `whitebeam attach`. */
import { checkOptions } from '../../index.js';
import { application } from './application.js';
import { socketPath } from './attach/address.js';
import { type AttachOptions, attachRules, type ShellOptions, shellRules } from './options.js';

export { application };
export type { AttachOptions, Build, SessionOptions, ShellOptions } from './options.js';

/** A socket that `whitebeam attach` can open. */
export interface Attachable extends AsyncDisposable {
  readonly path: string;
  /** Ends the attached shells and removes the socket. */
  stop(): Promise<void>;
}

/**
 * Lets this user open shells in this Node process with `whitebeam attach`. The socket does not keep Node running.
 * A runtime has one; a second call is `already_started`.
 */
export async function allowAttach(options: AttachOptions = {}): Promise<Attachable> {
  checkOptions('allowAttach', options, attachRules);
  const { runtime, variables, build } = options;
  const path = socketPath(options);
  const running = await application.start({ path, variables, build }, { runtime });
  const stop = (): Promise<void> => running.stop();
  return { path, stop, [Symbol.asyncDispose]: stop };
}

/**
 * Runs a shell on standard input: a prompt on a terminal, or else line after line. Resolves when it is left, with
 * an exit status: 1 if a line that was not typed at a prompt failed, or else 0. It stops nothing but itself.
 */
export async function startShell(options: ShellOptions = {}): Promise<number> {
  checkOptions('startShell', options, shellRules);
  // On demand, so that a service which only allows attaching loads no parser.
  const [{ Session }, { drive }] = await Promise.all([import('./session/session.js'), import('./front/drive.js')]);
  return drive((client) => new Session(client, options), { ...options, name: 'whitebeam' });
}
