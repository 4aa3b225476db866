import { type ChildProcess, spawn, type SpawnOptions } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync } from 'node:fs';
import { devNull } from 'node:os';
import { WhitebeamError } from '../../../index.js';

export type Child = ChildProcess & { pid: number };

/** Both ends of four pipes, and of the one that reports a failed exec. */
const DESCRIPTORS_NEEDED = 10;

/** Starts a process, and gives it to `adopt` in the same tick, so that it is never without an owner. */
export async function spawnChild<T>(
  title: string,
  [file, ...args]: [string, ...string[]],
  options: SpawnOptions,
  adopt: (child: Child) => T,
): Promise<T> {
  let child: ChildProcess;
  try {
    checkDescriptors();
    child = spawn(file, args, { ...options, windowsHide: true });
    // Node throws some refusals, and reports the others a tick later.
    if (child.pid === undefined) await once(child, 'spawn');
  } catch (cause) {
    const { code, message } = cause as NodeJS.ErrnoException;
    throw new WhitebeamError('spawn_failed', `Cannot run ${title}: the system refused with ${code ?? message}`, {
      cause,
    });
  }
  return adopt(child as Child);
}

/** When Node runs out of descriptors in the middle of a spawn, it never closes those that it had got. */
function checkDescriptors(): void {
  const held: number[] = [];
  try {
    while (held.length < DESCRIPTORS_NEEDED) held.push(openSync(devNull, 'r'));
  } finally {
    for (const descriptor of held) closeSync(descriptor);
  }
}
