import { accessSync, constants, type Stats, statSync } from 'node:fs';
import { basename, delimiter, resolve } from 'node:path';
import { WhitebeamError } from '../../../index.js';
import type { CommandOptions } from '../options.js';
import { absolute, host } from './host.js';

/**
 * Finds the working directory and the executable. Left to the system, a missing directory and a missing program are
 * the same ENOENT, and behind the start gate the latter is only an exit status.
 */
export function locate({ command, cwd = '.', priv, env = {} }: CommandOptions): { file: string; cwd: string } {
  const folder = absolute(cwd);
  if (!statOf(folder)?.isDirectory() || !mayExecute(folder)) {
    const fault = statOf(folder) ? 'is not a folder that can be entered' : 'does not exist';
    throw new WhitebeamError('bad_cwd', `Cannot run "${command}": the working directory ${folder} ${fault}`);
  }

  const isPath = basename(command) !== command;
  const own = priv === undefined ? [] : [absolute(priv)];
  const path = (env.PATH ?? process.env.PATH ?? '/usr/bin:/bin').split(delimiter).filter(Boolean);
  let unusable: string | undefined;
  for (const place of isPath ? [folder] : [...own, ...path]) {
    for (const name of namesFor(command)) {
      const file = resolve(folder, place, name);
      const stats = statOf(file);
      if (stats?.isFile() && mayExecute(file)) return { file, cwd: folder };
      if (stats?.isFile() || (stats && isPath)) unusable ??= file;
    }
    // To go on to PATH would run some other program than the one that was shipped.
    if (unusable !== undefined && own.includes(place)) break;
  }

  if (unusable !== undefined) {
    throw new WhitebeamError('not_executable', `Cannot run "${command}": ${unusable} is not an executable file`);
  }
  const where = isPath ? `at ${resolve(folder, command)}` : `${own.map((dir) => `in ${dir} or `).join('')}on PATH`;
  const hint = /\s/.test(command) ? '; arguments go in args' : '';
  throw new WhitebeamError('program_not_found', `Cannot run "${command}": there is no such program ${where}${hint}`);
}

/** Batch files are left out on Windows, since their arguments would pass through cmd.exe. */
function namesFor(command: string): string[] {
  return host.windows && !/\.(exe|com)$/i.test(command) ? [`${command}.exe`, `${command}.com`] : [command];
}

function statOf(path: string): Stats | undefined {
  try {
    return statSync(path, { throwIfNoEntry: false });
  } catch {
    return undefined;
  }
}

function mayExecute(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}
