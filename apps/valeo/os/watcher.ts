/**
 * Ends the programs of a Node that has died. One shell reads the set of live sessions, a line for each change. However
 * Node ends, the kernel closes that pipe, and the shell stops the sessions of the last complete line.
 */
import type { SpawnOptions } from 'node:child_process';
import type { Socket } from 'node:net';
import { WhitebeamError } from '../../../index.js';
import type { StopPolicy } from '../options.js';
import { host } from './host.js';
import { type Child, spawnChild } from './spawn.js';

/**
 * An entry is `session:signal:grace:step`, with the grace in tenths of a second. The step is whom to ask next: `main`,
 * the `rest` once that has ended, `all`, or `none`. A session is dropped once empty, as its id may be reused.
 * `scan` lists the other groups of those sessions as `session:group`, and the leaders that have ended, if `$1` says
 * that there is a /proc.
 */
const SCRIPT = `
trap '' HUP INT TERM
procfs=$1 entries= waited=0
while read -r line; do entries=$line; done
scan() {
  others= zombies=
  [ -z "$procfs" ] || for file in /proc/[0-9]*/stat; do
    read -r line <"$file" || continue
    set -- \${line##*) }
    case " $entries" in *" $4:"*) ;; *) continue ;; esac
    if [ "$1" = Z ]; then zombies="$zombies \${line%% *} "
    elif [ "$3" != "$4" ]; then case "$others " in *" $4:$3 "*) ;; *) others="$others $4:$3" ;; esac; fi
  done
}
all() {
  kill -s "$1" -- "-$id"; missed=$?
  for other in $others; do [ "\${other%:*}" = "$id" ] && kill -s "$1" -- "-\${other#*:}" && missed=0; done
  return $missed
}
while [ -n "$entries" ]; do
  scan
  left=
  for entry in $entries; do
    IFS=:; set -- $entry; unset IFS
    id=$1 step=$4
    if [ $step = main ]; then kill -s $2 $id; kill -s CONT $id; step=rest
    elif [ $step = rest ]; then case $zombies in *" $id "*) step=all ;; *) kill -s 0 $id || step=all ;; esac; fi
    if [ $step = all ]; then all $2; all CONT; step=none; fi
    if [ $waited -ge $3 ]; then all KILL
    elif all 0; then left="$left $id:$2:$3:$step"; fi
  done
  entries=$left
  if command -p sleep 0.1; then waited=$((waited + 1)); else command -p sleep 1; waited=$((waited + 10)); fi
done`;

/** An idle watcher stays this long, so that a series of short programs shares one. */
const LINGER = 1000;
const ATTEMPTS = 3;

const sessions = new Map<number, string>();
let watcher: Child | undefined;
let queued: Promise<void> | undefined;
let latest: Promise<unknown> = Promise.resolve();
let idle: NodeJS.Timeout | undefined;

/** Resolves once the session would be stopped if Node died. */
export async function watchSession(id: number, { stopSignal, stopAfter, killMode }: StopPolicy): Promise<void> {
  const step = killMode === 'mixed' ? 'main' : 'all';
  sessions.set(id, [id, stopSignal.slice('SIG'.length), Math.ceil(stopAfter / 100), step].join(':'));
  if (host.shell !== undefined) return publish();
  // Without a shell, only an orderly exit of Node can be covered. On Windows, Node does that itself.
  if (!host.windows && !process.listeners('exit').includes(killAll)) process.on('exit', killAll);
}

export function forgetSession(id: number): void {
  if (sessions.delete(id) && host.shell !== undefined) republish();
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
    if (watcher === undefined && sessions.size === 0) return;
    const { stdin } = (watcher ??= await startWatcher());
    const failure = await new Promise((resolve) => stdin!.write(`${[...sessions.values()].join(' ')}\n`, resolve));
    if (failure) watcher = undefined;
    else return void (idle = setTimeout(dismiss, LINGER).unref());
  }
  throw new WhitebeamError('spawn_failed', `The watcher of programs, ${host.shell}, ends as soon as it is started`);
}

function startWatcher(): Promise<Child> {
  const line: [string, ...string[]] = [host.shell!, '-c', SCRIPT, 'valeo-watcher', host.procfs ? 'procfs' : ''];
  const options: SpawnOptions = { stdio: ['pipe', 'ignore', 'ignore'], detached: true, cwd: '/', env: {} };
  return spawnChild('the watcher of programs', line, options, (child) => {
    child.unref();
    (child.stdin as Socket).on('error', () => {}).unref();
    child.once('exit', (_, signal) => {
      if (watcher !== child) return;
      watcher = undefined;
      // One that ended by itself may well do so again, so that is not retried in a tight loop.
      if (signal === null) setTimeout(republish, LINGER).unref();
      else republish();
    });
    return child;
  });
}

function dismiss(): void {
  if (sessions.size > 0 || queued !== undefined) return;
  watcher?.stdin!.end();
  watcher = undefined;
}

function killAll(): void {
  for (const id of sessions.keys()) {
    try {
      process.kill(-id, 'SIGKILL');
    } catch {
      // It has just ended.
    }
  }
}
