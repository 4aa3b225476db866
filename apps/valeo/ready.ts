import { setTimeout as sleep } from 'node:timers/promises';
import { type Self, WhitebeamError } from '../../index.js';
import { createFramer } from './framing.js';
import { BACKLOG } from './output.js';
import type { Port } from './port.js';

const PROBE_PAUSE = 25;
const LONGEST_LINE = 64 * 1024;

/** Resolves when the program is ready, by its `ready` option. The output stays queued for `handleInfo`. */
export function whenReady(self: Self, port: Port): Promise<void> {
  const { command, ready, readyTimeout = 30_000 } = port.options;
  if (ready === undefined) return Promise.resolve();
  const { output } = port;

  return new Promise((resolve, reject) => {
    let settled = false;
    let cause: unknown;
    const settle = (error?: Error): void => {
      settled = true;
      output.tap = undefined;
      timer.cancel();
      if (error === undefined) resolve();
      else reject(error);
    };
    const giveUp = (why: string): void => settle(new WhitebeamError('not_ready', `"${command}" ${why}`, { cause }));
    const timer = self.setTimer(readyTimeout, () =>
      giveUp(`was not ready in ${readyTimeout} ms${output.tail && `: ${output.tail}`}`),
    );
    void port.ended.then((exit) => {
      if (!settled) settle(port.limitError(exit) ?? port.exitError('not_ready', exit, ' before it was ready'));
    });

    const sees = typeof ready === 'function' ? undefined : lineMatcher(ready);
    output.tap = (stream, chunk) => {
      if (sees?.(stream, chunk)) settle();
      else if (output.size > BACKLOG) giveUp('wrote over 8 MiB before it was ready');
    };

    const probe = async (isReady: Extract<typeof ready, CallableFunction>): Promise<void> => {
      // The pause is in real time, as it waits for the program, which no virtual clock moves.
      for (await sleep(0); !settled; await sleep(PROBE_PAUSE)) {
        try {
          if (await isReady(port)) return settle();
        } catch (error) {
          // A refused connection is how most probes say "not yet".
          cause = error;
        }
      }
    };
    if (typeof ready === 'function') void probe(ready);
  });
}

function lineMatcher(pattern: string | RegExp): (stream: 'stdout' | 'stderr', chunk: Buffer | undefined) => boolean {
  const framers = {
    stdout: createFramer('stdout', 'line', LONGEST_LINE),
    stderr: createFramer('stderr', 'line', LONGEST_LINE),
  };
  return (stream, chunk) => {
    for (const { data } of framers[stream](chunk)) {
      // `search`, unlike `test`, keeps no position in a global pattern from one start to the next.
      if (typeof pattern === 'string' ? data.includes(pattern) : data.toString().search(pattern) >= 0) return true;
    }
    return false;
  };
}
