import type { Duplex } from 'node:stream';
import type { Options } from 'execa';
import type { ProgramOptions } from '../options.js';
import { host } from './host.js';
import { locate } from './locate.js';
import { type Child, spawnChild } from './spawn.js';

/** Waits for a line on descriptor 3, then becomes the program. If Node dies first, the program never runs. */
const GATE = 'read -r valeo_gate <&3 || exit 125; exec 3<&- "$@"';

/** Starts a program as the leader of a new process group. Where there is a shell, it waits for {@link openGate}. */
export function launch<T>(options: ProgramOptions, adopt: (child: Child) => T): Promise<T> {
  const { command, args = [], env = {}, mode, stderrToStdout } = options;
  const { file, cwd } = locate(options);
  const stdio = mode === 'passive' ? ['ignore', 'inherit', stderrToStdout ? 1 : 'inherit'] : ['pipe', 'pipe', 'pipe'];
  let line: [string, ...string[]] = [file, ...args];
  if (host.shell !== undefined) {
    // One pipe for both streams keeps their order, which two pipes cannot.
    line = [host.shell, '-c', stderrToStdout ? `${GATE} 2>&1` : GATE, 'valeo', ...restoring(env, file), ...line];
    stdio.push('pipe');
  }
  return spawnChild(`"${command}"`, line, { cwd, env, stdio, detached: !host.windows } as unknown as Options, adopt);
}

export function openGate(child: Child): void {
  const gate = child.stdio[3] as Duplex | undefined;
  gate?.on('error', () => {}).end('\n', () => gate.destroy());
}

/** Some shells drop variables whose names they could not use, such as `app.mode`. `env` puts those back. */
function restoring(env: NonNullable<ProgramOptions['env']>, file: string): string[] {
  const odd = Object.entries({ ...process.env, ...env }).filter(
    ([name, value]) => value !== undefined && !/^[a-z_]\w*$/i.test(name),
  );
  if (odd.length === 0) return [];
  // `env` would take a path with "=" in it for one more variable.
  const through = file.includes('=') ? ['/usr/bin/nice', '-n', '0'] : [];
  return ['/usr/bin/env', '--', ...odd.map(([name, value]) => `${name}=${value}`), ...through];
}
