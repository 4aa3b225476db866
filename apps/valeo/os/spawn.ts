import type { ChildProcess } from 'node:child_process';
import { closeSync, openSync } from 'node:fs';
import { devNull } from 'node:os';
import { execa, type Options } from 'execa';
import { WhitebeamError } from '../../../index.js';

export type Child = ChildProcess & { pid: number };

/** Both ends of four pipes, and of the one that reports a failed exec. */
const DESCRIPTORS_NEEDED = 10;

/**
 * Starts a process, and gives it to `adopt` in the same tick, since execa discards output that no one listens to.
 * Nothing is buffered, and execa's promise is not used: it stays pending while any descendant holds a pipe.
 */
export async function spawnChild<T>(
  title: string,
  [file, ...args]: [string, ...string[]],
  options: Options,
  adopt: (child: Child) => T,
): Promise<T> {
  let cause: unknown;
  try {
    checkDescriptors();
  } catch (error) {
    cause = error;
  }
  if (cause === undefined) {
    const child = execa(file, args, { ...options, buffer: false, reject: false });
    if (child.pid !== undefined) return adopt(child as unknown as Child);
    cause = (await child).cause;
  }
  const { code, message } = cause as NodeJS.ErrnoException;
  throw new WhitebeamError('spawn_failed', `Cannot run ${title}: the system refused with ${code ?? message}`, {
    cause,
  });
}

/** When Node runs out of descriptors in a spawn, execa misses the error event, which then ends Node. */
function checkDescriptors(): void {
  const held: number[] = [];
  try {
    while (held.length < DESCRIPTORS_NEEDED) held.push(openSync(devNull, 'r'));
  } finally {
    for (const descriptor of held) closeSync(descriptor);
  }
}
