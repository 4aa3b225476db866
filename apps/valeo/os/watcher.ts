/**
 * Ends the programs of a Node that has died. One shell reads the set of live groups, a line for each change. However
 * Node ends, the kernel closes that pipe, and the shell stops the groups of the last complete line.
 */
import type { Socket } from 'node:net';
import { WhitebeamError } from '../../../index.js';
import { host } from './host.js';
import { type Child, spawnChild } from './spawn.js';

/** An entry is `group:signal:grace`, in tenths of a second. A group is dropped once empty, as its id may be reused. */
const SCRIPT = `
trap '' HUP INT TERM
groups= waited=0
while read -r line; do groups=$line; done
for entry in $groups; do rest=\${entry#*:}; kill -s "\${rest%:*}" -- "-\${entry%%:*}"; done
while [ -n "$groups" ]; do
  left=
  for entry in $groups; do
    if [ "$waited" -ge "\${entry##*:}" ]; then kill -s KILL -- "-\${entry%%:*}"
    elif kill -s 0 -- "-\${entry%%:*}"; then left="$left $entry"; fi
  done
  groups=$left
  if command -p sleep 0.1; then waited=$((waited + 1)); else command -p sleep 1; waited=$((waited + 10)); fi
done`;

/** An idle watcher stays this long, so that a series of short programs shares one. */
const LINGER = 1000;
const ATTEMPTS = 3;

const groups = new Map<number, string>();
let watcher: Child | undefined;
let queued: Promise<void> | undefined;
let latest: Promise<unknown> = Promise.resolve();
let idle: NodeJS.Timeout | undefined;

/** Resolves once the group would be stopped if Node died. */
export async function watchGroup(id: number, signal: NodeJS.Signals, grace: number): Promise<void> {
  groups.set(id, `${id}:${signal.slice('SIG'.length)}:${Math.ceil(grace / 100)}`);
  if (host.shell !== undefined) return publish();
  // Without a shell, only an orderly exit of Node can be covered. On Windows, execa does that.
  if (!host.windows && !process.listeners('exit').includes(killAll)) process.on('exit', killAll);
}

export function forgetGroup(id: number): void {
  if (groups.delete(id) && host.shell !== undefined) republish();
}

/** The watcher's own id, while there is one. */
export function watcherPid(): number | undefined {
  return watcher?.pid;
}

/** Writes the set. Changes that come while a write is under way share the next one. */
function publish(): Promise<void> {
  if (queued !== undefined) return queued;
  queued = latest.then(() => {
    queued = undefined;
    return writeSet();
  });
  latest = queued.catch(() => {}).then(() => new Promise(setImmediate));
  return queued;
}

function republish(): void {
  publish().catch(() => setTimeout(republish, LINGER).unref());
}

async function writeSet(): Promise<void> {
  clearTimeout(idle);
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    if (watcher === undefined && groups.size === 0) return;
    const { stdin } = (watcher ??= (await startWatcher()).child);
    const failure = await new Promise((resolve) => stdin!.write(`${[...groups.values()].join(' ')}\n`, resolve));
    if (failure) watcher = undefined;
    else return void (idle = setTimeout(dismiss, LINGER).unref());
  }
  throw new WhitebeamError('spawn_failed', `The watcher of programs, ${host.shell}, ends as soon as it is started`);
}

/** The child is wrapped, since execa's is a promise too, of its own end. */
function startWatcher(): Promise<{ child: Child }> {
  const options = { stdio: ['pipe', 'ignore', 'ignore'], detached: true, cwd: '/', extendEnv: false } as const;
  return spawnChild('the watcher of programs', [host.shell!, '-c', SCRIPT, 'valeo-watcher'], options, (child) => {
    child.unref();
    (child.stdin as Socket).on('error', () => {}).unref();
    child.once('exit', (_, signal) => {
      if (watcher !== child) return;
      watcher = undefined;
      // One that ended by itself may well do so again, so that is not retried in a tight loop.
      if (signal === null) setTimeout(republish, LINGER).unref();
      else republish();
    });
    return { child };
  });
}

function dismiss(): void {
  if (groups.size > 0 || queued !== undefined) return;
  watcher?.stdin!.end();
  watcher = undefined;
}

function killAll(): void {
  for (const id of groups.keys()) {
    try {
      process.kill(-id, 'SIGKILL');
    } catch {
      // It has just ended.
    }
  }
}
