import { StringDecoder } from 'node:string_decoder';
import { setTimeout as sleep } from 'node:timers/promises';
import { stripVTControlCharacters } from 'node:util';
import type { Self } from '../../../index.js';
import { describeExit, type Fault } from '../errors.js';
import type { Port } from '../port.js';
import { BACKLOG } from './output.js';

const PROBE_PAUSE = 25;
const LONGEST_LINE = 64 * 1024;
/** A pattern such as `/^ready$/` may match half a line. If it still does after this long, the text is a prompt. */
const PROMPT_PAUSE = 100;

/** Resolves when the program is ready, by its `ready` option, or with why not. The output stays queued. */
export function whenReady(self: Self, port: Port): Promise<Fault | undefined> {
  const { ready, readyTimeout = 30_000 } = port.options;
  if (ready === undefined) return Promise.resolve(undefined);
  const { output } = port;

  return new Promise((resolve) => {
    let settled = false;
    let cause: unknown;
    const settle = (why?: string): void => {
      settled = true;
      output.tap = undefined;
      timer.cancel();
      resolve(why === undefined ? undefined : { code: 'not_ready', text: why, cause });
    };
    const timer = self.setTimer(readyTimeout, () => settle(`was not ready in ${readyTimeout} ms`));
    void port.ended.then((exit) => settle(`${describeExit(exit)} before it was ready`));

    const readers =
      typeof ready === 'function' ? undefined : { stdout: lookFor(ready, settle), stderr: lookFor(ready, settle) };
    output.tap = (stream, chunk) => {
      readers?.[stream](chunk);
      if (output.size > BACKLOG) settle('wrote over 8 MiB before it was ready');
    };

    const probe = async (isReady: Extract<typeof ready, CallableFunction>): Promise<void> => {
      // The pause is in real time, as it waits for the program, which no virtual clock moves.
      for (await sleep(0); !settled; await sleep(PROBE_PAUSE)) {
        try {
          if (await isReady(port.program)) return settle();
        } catch (error) {
          // A refused connection is how most probes say "not yet".
          cause = error;
        }
      }
    };
    if (typeof ready === 'function') void probe(ready);
  });
}

/** Gives the reader of one stream, which calls `onFound` at a line or a prompt that fits. */
function lookFor(pattern: string | RegExp, onFound: () => void): (chunk: Buffer | undefined) => void {
  const decoder = new StringDecoder();
  let unfinished = '';
  let recheck: NodeJS.Timeout | undefined;
  // `search`, unlike `test`, keeps no position in a global pattern from one start to the next.
  const has = (text: string): boolean =>
    typeof pattern === 'string' ? text.includes(pattern) : text.search(pattern) >= 0;
  const fits = (line: string): boolean => has(line) || asShown(line).some(has);

  return (chunk) => {
    const lines = (unfinished + (chunk ? decoder.write(chunk) : decoder.end())).split(/\r?\n/);
    const last = lines.pop()!;
    unfinished = last.slice(-LONGEST_LINE);
    if (lines.some(fits)) return onFound();
    if (last === '' || !fits(last)) return;
    if (typeof pattern === 'string' || chunk === undefined || last !== unfinished) return onFound();
    recheck ??= setTimeout(() => {
      recheck = undefined;
      if (unfinished !== '' && fits(unfinished)) onFound();
    }, PROMPT_PAUSE).unref();
  };
}

/** What a terminal would show in turn: no colour codes, and a fresh start at each CR. */
function asShown(line: string): string[] {
  return stripVTControlCharacters(line).split('\r').filter(Boolean);
}
