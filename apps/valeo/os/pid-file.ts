/**
 * The pid file holds the id alone, so that `kill $(cat FILE)` works. `FILE.lock` holds the id and the start time, and
 * decides whether the program is still running. No id that is read from either is ever signalled.
 */
import { randomUUID } from 'node:crypto';
import { linkSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { hasCode, WhitebeamError } from '../../../index.js';
import { startTimeOf } from './process-table.js';

/** Anything longer is someone's data, and is not overwritten. */
const LONGEST = 256;

/** Refuses a pid file whose program is running, or that is no pid file. */
export function checkPidFile(path: string): void {
  explaining(path, () => {
    read(path);
    refuseIfLive(path, read(`${path}.lock`));
  });
}

/** Takes the pid file for a process, and gives the function that removes it. */
export function claimPidFile(path: string, pid: number): () => void {
  const lock = `${path}.lock`;
  const draft = `${path}.${randomUUID()}`;
  return explaining(path, () => {
    const record = `${pid} ${startTimeOf(pid)}\n`;
    try {
      writeFileSync(draft, record, { flag: 'wx' });
      while (!tryLink(draft, lock)) removeStale(path, lock, `${draft}.old`);
      // A new file and a rename: no reader sees half an id, and no symbolic link is written through.
      rmSync(draft);
      writeFileSync(draft, `${pid}\n`, { flag: 'wx' });
      renameSync(draft, path);
    } finally {
      rmSync(draft, { force: true });
    }
    return () => {
      try {
        if (read(lock) === record) for (const file of [path, lock]) rmSync(file, { force: true });
      } catch {
        // What is left is stale, and blocks nothing.
      }
    };
  });
}

function removeStale(path: string, lock: string, aside: string): void {
  const record = read(lock);
  refuseIfLive(path, record);
  try {
    renameSync(lock, aside);
  } catch (error) {
    if (hasCode(error, 'ENOENT')) return;
    throw error;
  }
  // Another Node may have replaced the stale lock since it was read; then that one goes back.
  if (read(aside) !== record) tryLink(aside, lock);
  rmSync(aside);
}

function refuseIfLive(path: string, record = ''): void {
  const [, pid, started] = /^(\d{1,10}) (.+)/.exec(record) ?? [];
  if (pid === undefined || startTimeOf(Number(pid)) !== started) return;
  throw new WhitebeamError(
    'already_started',
    `The program of the pid file ${path} is still running, as process ${pid}`,
  );
}

function read(path: string): string | undefined {
  try {
    const stats = statSync(path);
    if (!stats.isFile() || stats.size > LONGEST) throw new Error(`${path} holds something other than a process id`);
    return readFileSync(path, 'utf8');
  } catch (error) {
    if (hasCode(error, 'ENOENT')) return undefined;
    throw error;
  }
}

function tryLink(from: string, to: string): boolean {
  try {
    linkSync(from, to);
    return true;
  } catch (error) {
    if (hasCode(error, 'EEXIST')) return false;
    throw error;
  }
}

function explaining<T>(path: string, work: () => T): T {
  try {
    return work();
  } catch (cause) {
    if (cause instanceof WhitebeamError) throw cause;
    const why = hasCode(cause, 'ENOENT') ? 'its folder does not exist' : (cause as Error).message;
    throw new WhitebeamError('bad_pid_file', `Cannot use the pid file ${path}: ${why}`, { cause });
  }
}
