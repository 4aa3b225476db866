import { setImmediate } from 'node:timers/promises';
import type { Self } from '../../../index.js';
import type { Port } from '../port.js';
import type { ProgramData } from '../types.js';

/** How long a handler may take to catch up once the program has gone. It has as long again for the last few. */
const CATCH_UP_TIME = 1000;
const LAST_FEW = 16;
/** So many messages are handled between two turns of the event loop. */
const BATCH = 256;

/**
 * The output of a program that is being stopped, to its end. A handler that is too slow for all of it skips to the last
 * few messages, which is where a program says why it could not save.
 */
export async function* lastOutput(self: Self, port: Port): AsyncGenerator<ProgramData> {
  const { clock, logger } = self.runtime;
  const { output } = port;
  let deadline = Infinity;
  void port.ended.then(() => {
    deadline = clock.monotonic() + CATCH_UP_TIME;
    output.onMore();
  });
  for (let count = 1; clock.monotonic() <= deadline; count++) {
    const message = output.take();
    if (message !== undefined) yield message;
    else if (port.exit !== undefined) return;
    else await new Promise<void>((resolve) => (output.onMore = resolve));
    if (count % BATCH === 0) await setImmediate();
  }

  const last: ProgramData[] = [];
  let dropped = 0;
  for (let message = output.take(); message !== undefined; message = output.take()) {
    if (last.push(message) <= LAST_FEW) continue;
    last.shift();
    if (++dropped % (BATCH * BATCH) === 0) await setImmediate();
  }
  deadline = clock.monotonic() + CATCH_UP_TIME;
  while (last.length > 0 && clock.monotonic() <= deadline) yield last.shift()!;
  dropped += last.length;
  if (dropped === 0) return;
  const text = `The stop of "${port.options.command}" dropped ${dropped} messages that handleInfo had no time for`;
  logger.warn({ event: 'valeo', dropped }, text);
}
