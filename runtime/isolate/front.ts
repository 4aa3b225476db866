import { Span } from '../distribution/membership/clash.js';
import { Network } from '../distribution/membership/network.js';
import { Thread } from '../distribution/transports/threads/thread.js';
import { attachThread, packArgument } from '../distribution/transports/threads/wire.js';
import { type Frame, fromFrame } from '../distribution/codecs/values/frames.js';
import { unpack } from '../distribution/codecs/values/unpack.js';
import { isNormalExit } from '../base/errors.js';
import type { Endpoint, Watcher } from '../identity/endpoint.js';
import { CALL, type Envelope, SYSTEM } from '../messaging/envelope.js';
import { terminate } from '../lifecycle/exit.js';
import { endpointOf } from '../identity/pid.js';
import { STOPPING } from '../lifecycle/phase.js';
import { Process } from '../lifecycle/process.js';
import { ignore } from '../base/promises.js';
import { channels } from '../report/channels.js';
import { pathTo } from '../report/crash.js';
import { scheduler } from '../scheduler/scheduler.js';
import type { Starter } from '../lifecycle/start.js';
import { badArgument } from '../base/validate.js';
import type { IsolateOptions } from './define.js';
import { INNER_ENTRY, type InnerData, type InnerNote } from './inner.js';

/** How long a thread has to answer that it is ending before it counts as stuck in a loop. */
const PATIENCE = { killed: 200, otherwise: 1000 };

/**
 * An isolated process as its parent thread knows it. This record has the pid, the name, the links and the monitors, so
 * they behave as for any local process. Its mailbox is the connection to the thread.
 */
export class Front extends Process {
  #inner: Endpoint | undefined;

  override post(item: Envelope): boolean {
    if (item.kind === CALL || item.kind === SYSTEM) this.watch(item as Envelope & Watcher);
    scheduler.messages++;
    if (this.alive) this.#inner?.post(item);
    return true;
  }

  override unwatch(watcher: Watcher): void {
    super.unwatch(watcher);
    this.#inner?.unwatch(watcher);
  }

  /** Starts the thread. If it cannot, the start fails on the process's first turn. */
  launch(module: string, options: IsolateOptions, starter: Starter): void {
    const network = new Network(this.kernel, 'parent', Span.isolate);
    const name = `isolate${this.pid.id}`;
    let begin = ignore;
    this.program = { kind: 'isolate', serves: true, listening: false, step: () => begin() };
    try {
      if (this.bound !== undefined)
        throw badArgument('The mailbox of an isolated process', 'unbounded', this.bound.limit);
      const data: InnerData = {
        module,
        export: options.export ?? 'default',
        argument: packArgument(starter.argument, network, !options.osProcess),
        sharesMemory: !options.osProcess,
        groups: [],
        name,
        pid: network.pids.refOf(this.pid),
        parent: this.parent && network.pids.refOf(this.parent.pid),
        path: pathTo(this),
        label: this.name ?? this.label,
        trapExit: this.trapExit,
      };
      this.#connect(network, data, options, starter);
    } catch (error) {
      begin = () => terminate(this, error);
    }
  }

  #connect(network: Network, data: InnerData, { maxHeapMb, osProcess }: IsolateOptions, starter: Starter): void {
    let post = (frame: Frame): void => void data.groups.push(frame);
    const connection = attachThread(network, data.name, (frame) => post(frame), ignore, data.sharesMemory);
    connection.opened();
    const thread: Thread<InnerNote> = new Thread(this.kernel, {
      role: 'isolate',
      entry: INNER_ENTRY,
      data,
      maxHeapMb,
      osProcess,
      onMessage: (message) => {
        // What a dead process still does has no effect.
        if (!this.alive) return;
        if (Array.isArray(message)) connection.receive(fromFrame(message, network.pids));
        else this.#hear(message, network, starter);
      },
      onExit: (cause) => terminate(this, cause, true),
    });
    post = (frame) => thread.post(frame);
    this.#inner = endpointOf(network.pids.pidOf([data.name, 0, 0, 0]));
    this.self!.defer(() => {
      const killed = this.reason === 'killed';
      const ended = thread.end(killed ? 'killed' : 'shutdown', killed ? PATIENCE.killed : PATIENCE.otherwise);
      connection.lost('stopped');
      this.#inner = undefined;
      return ended;
    });
  }

  #hear(note: InnerNote, network: Network, starter: Starter): void {
    if (note.type === 'started') return starter.acknowledge();
    if (note.type === 'declined') return starter.decline();
    if (note.type === 'stopping') return void (this.phase = STOPPING);
    if (note.type === 'trapExit') return void (this.trapExit = note.value);
    const reason = unpack(note.reason, network.pids);
    const [name, path] = [this.name, pathTo(this)];
    // The thread has logged its own crash, with the state that only it knows.
    terminate(this, reason, note.type === 'failed');
    if (note.type === 'exited' && !isNormalExit(reason)) {
      channels.crash.publish({ runtime: this.kernel.runtime, pid: this.pid, name, label: this.label, reason, path });
    }
  }
}
