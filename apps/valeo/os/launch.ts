import type { StdioOptions } from 'node:child_process';
import type { ProgramOptions } from '../options.js';
import { Gate, gateScript } from './gate.js';
import { host } from './host.js';
import { locate } from './locate.js';
import { type Child, spawnChild } from './spawn.js';

/** Starts a program as the leader of a new session. Where there is a shell, it waits until its gate is opened. */
export function launch<T>(options: ProgramOptions, adopt: (child: Child, gate: Gate) => T): Promise<T> {
  const { command, args = [], mode, stderrToStdout } = options;
  const { file, cwd } = locate(options);
  const env = { ...process.env, ...options.env };
  const stdio: StdioOptions =
    mode === 'passive' ? ['ignore', 'inherit', stderrToStdout ? 1 : 'inherit'] : ['pipe', 'pipe', 'pipe'];
  let line: [string, ...string[]] = [file, ...args];
  if (host.shell !== undefined) {
    line = [host.shell, '-c', gateScript(options), 'valeo', ...restoring(env, file), ...line];
    stdio.push('pipe');
  }
  return spawnChild(`"${command}"`, line, { cwd, env, stdio, detached: !host.windows }, (child) =>
    adopt(child, new Gate(child, options)),
  );
}

/** Some shells drop variables whose names they could not use, such as `app.mode`. `env` puts those back. */
function restoring(env: NodeJS.ProcessEnv, file: string): string[] {
  const odd = Object.entries(env).filter(([name, value]) => value !== undefined && !/^[a-z_]\w*$/i.test(name));
  if (odd.length === 0) return [];
  // `env` would take a path with "=" in it for one more variable.
  const through = file.includes('=') ? ['/usr/bin/nice', '-n', '0'] : [];
  return ['/usr/bin/env', '--', ...odd.map(([name, value]) => `${name}=${value}`), ...through];
}
