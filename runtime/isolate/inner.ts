import { Span } from '../distribution/membership/clash.js';
import type { ThreadData } from '../distribution/transports/threads/messages.js';
import { Network } from '../distribution/membership/network.js';
import { networksOf } from '../distribution/membership/router.js';
import type { PidRef } from '../distribution/signals/signals.js';
import { unlessBundled } from '../distribution/transports/threads/boot.js';
import { loadModule } from '../distribution/transports/threads/load.js';
import { listenToParent, settleIn, tellParent } from '../distribution/transports/threads/guest.js';
import { attachThread, packReason } from '../distribution/transports/threads/wire.js';
import { type Frame, fromFrame } from '../distribution/codecs/values/frames.js';
import { unpack } from '../distribution/codecs/values/unpack.js';
import { hasCode, WhitebeamError } from '../base/errors.js';
import { terminate } from '../lifecycle/exit.js';
import { ProcessSelf } from '../process/process-self.js';
import { type Phase, STOPPING } from '../lifecycle/phase.js';
import type { Process } from '../lifecycle/process.js';
import type { Body } from '../process/self.js';
import { createProcess, stillborn } from '../lifecycle/spawn.js';
import { whenGone } from '../lifecycle/stop.js';
import { ignore } from '../base/promises.js';
import { defineProcess } from '../serve/define-process.js';
import { type Blueprint, blueprintOf } from '../serve/definition.js';
import { Starter } from '../lifecycle/start.js';
import { badArgument } from '../base/validate.js';

export interface InnerData {
  module: string;
  export: string;
  argument: unknown;
  /** The thread's name as a node. */
  name: string;
  /** The pid that the process has in the parent thread. */
  pid: PidRef;
  parent: PidRef | undefined;
  /** Its ancestors, for a crash report. */
  path: string[];
  label: string | undefined;
  trapExit: boolean;
  sharesMemory: boolean;
  /** The groups and global names that the parent knows, which `init` must find in place. */
  groups: Frame[];
}

export type InnerNote =
  | { type: 'started' }
  | { type: 'declined' }
  | { type: 'stopping' }
  | { type: 'trapExit'; value: boolean }
  /** `failed` is for a module that could not be loaded. */
  | { type: 'exited' | 'failed'; reason: unknown };

export const INNER_ENTRY = unlessBundled(import.meta.url, '/isolate/inner.js');

/** The main function of an isolated process's thread. */
export async function main({ settings, data }: ThreadData<InnerData>): Promise<void> {
  const kernel = settleIn(settings);
  const network = new Network(kernel, data.name, Span.isolate);
  networksOf(kernel).add(network);
  const connection = attachThread(network, data.pid[0], tellParent, ignore, data.sharesMemory);
  let process: Process | undefined;
  try {
    process = start(await load(data), network, data);
    connection.opened();
    for (const frame of data.groups) connection.receive(fromFrame(frame, network.pids));
  } catch (error) {
    tell({ type: 'failed', reason: packReason(error, network, data.sharesMemory) });
  }
  // Only now, so that what was sent early has waited in the port for the process to exist.
  listenToParent(
    (frame) => process && connection.receive(fromFrame(frame as Frame, network.pids)),
    async (reason) => {
      if (process !== undefined) terminate(process, reason);
      connection.lost('stopped');
      if (process !== undefined) await whenGone(process);
      await kernel.runtime.stop();
    },
  );
}

const tell: (note: InnerNote) => void = tellParent;

async function load(data: InnerData): Promise<Blueprint<unknown>> {
  const code = (await loadModule(data.module))[data.export];
  const blueprint = blueprintOf(typeof code === 'function' ? defineProcess(code as Body) : code);
  if (blueprint !== undefined) return blueprint;
  if (code instanceof Object && 'startLink' in code) {
    const advice = 'bundle both it and the program that starts it, or neither';
    throw new WhitebeamError('badarg', `${data.module} has a second copy of Whitebeam in it; ${advice}`);
  }
  throw badArgument(`The export "${data.export}" of ${data.module}`, 'a definition or a function', code);
}

function start(blueprint: Blueprint<unknown>, network: Network, data: InnerData): Process {
  return createProcess(network.kernel, { label: data.label }, undefined, (process) => {
    impersonate(process, network, data);
    process.self = new ProcessSelf(process);
    let started = false;
    const exited = (reason: unknown): void =>
      tell({ type: 'exited', reason: packReason(reason, network, data.sharesMemory) });
    // The first watcher, so that the parent thread hears of the exit before any of its effects.
    process.watch({ down: (reason) => (started || reason !== 'normal') && exited(reason) });
    const starter = new Starter(process, unpack(data.argument, network.pids), Infinity);
    const acknowledge = starter.acknowledge.bind(starter);
    // At once and not by the promise, since a process may end in the very turn in which it started.
    starter.acknowledge = () => {
      started = true;
      tell({ type: 'started' });
      acknowledge();
    };
    starter.promise.catch((error) => (hasCode(error, 'ignore') ? tell({ type: 'declined' }) : exited(process.reason)));
    blueprint.equip(process, starter);
  });
}

/** Makes the process the one that the parent thread has a record of. */
function impersonate(process: Process, network: Network, data: InnerData): void {
  const { pids, kernel } = network;
  Object.assign(process.pid, { id: data.pid[1] });
  pids.bind([data.name, 0, 0, 0], process.pid);
  pids.bind(data.pid, process.pid);
  // The record decides what an exit signal does, so it must know these two. A note is in order with the messages.
  let trapExit = data.trapExit;
  let phase = process.phase;
  Object.defineProperty(process, 'phase', {
    get: () => phase,
    set: (value: Phase) => void ((phase = value) === STOPPING && tell({ type: 'stopping' })),
  });
  Object.defineProperty(process, 'trapExit', {
    get: () => trapExit,
    set: (value: boolean) => tell({ type: 'trapExit', value: (trapExit = value) }),
  });
  if (data.parent === undefined) return;
  // Only a pid and a title are read from a parent. The link is the record's.
  process.parent = Object.assign(stillborn(kernel), { pid: pids.pidOf(data.parent), label: data.path.join(' > ') });
}
