import { summarize, WhitebeamError } from '../../../base/errors.js';
import { ignore } from '../../../base/promises.js';
import { type InRuntime, kernelOf, runtimeRule } from '../../../kernel/runtime.js';
import { checkOptions, rules } from '../../../base/validate.js';
import type { Connection } from '../../signals/connection.js';
import { Span } from '../../membership/clash.js';
import { Network } from '../../membership/network.js';
import { ClusterNode, nodeNameRule } from '../../membership/node.js';
import { networksOf } from '../../membership/router.js';
import { type Frame, fromFrame } from '../../codecs/values/frames.js';
import { unpack } from '../../codecs/values/unpack.js';
import { MEMBER_ENTRY, type MemberData, type MemberNote } from './member.js';
import { moduleUrl, Thread } from './thread.js';
import { attachThread, packArgument } from './wire.js';

/** The options of `startNode`. */
export interface LocalNodeOptions extends InRuntime {
  /** `main` by default. */
  name?: string;
}

/** How a node on a worker thread is started. */
export interface SpawnNodeOptions {
  /** `node1`, `node2` and so on by default. */
  name?: string;
  /** The second argument of the module's function. */
  argument?: unknown;
  /** The most heap that the thread may use, in megabytes. */
  maxHeapMb?: number;
}

/** A node on a worker thread. */
export interface ThreadNode extends AsyncDisposable {
  readonly name: string;
  /** Resolves once the thread is gone, for whatever reason. */
  readonly exited: Promise<void>;
  /** Stops its applications and processes, and then the thread. */
  stop(): Promise<void>;
  /** Ends the thread at once, even in a loop, as if a machine had lost power. */
  kill(): Promise<void>;
}

/**
 * Makes this runtime the first node of a cluster of worker threads. Nothing listens, and nothing needs setting up.
 *
 *     const main = startNode();
 *     const worker = await main.spawnNode(new URL('./worker.js', import.meta.url));
 *     await main.rpc(worker.name, 'math', 'add', [1, 2]);
 */
export function startNode(options: LocalNodeOptions = {}): LocalNode {
  checkOptions('startNode', options, { name: nodeNameRule, runtime: runtimeRule });
  const { name = 'main' } = options;
  const kernel = kernelOf(options);
  networksOf(kernel).checkFree(name);
  return new LocalNode(new Network(kernel, name, Span.threads));
}

interface Member {
  readonly name: string;
  readonly creation: number;
  readonly thread: Thread<MemberNote>;
  readonly connection: Connection;
}

let lastCreation = 3;

/** The node that owns the threads. What they send one another passes through it, unopened. */
export class LocalNode extends ClusterNode {
  readonly #network: Network;
  /** By creation, so that nothing meant for a thread reaches its successor. */
  readonly #members = new Map<number, Member>();
  #serial = 0;

  /** @internal */
  constructor(network: Network) {
    super(network);
    this.#network = network;
    const close = async (): Promise<void> => {
      await Promise.all([...this.#members.values()].map(({ thread }) => thread.exited));
    };
    network.isHub = true;
    network.transport = { dial: ignore, claims: () => false, close };
  }

  /**
   * Starts a node on a worker thread, and resolves when the module's default export, if it has one, has run with
   * `(node, argument)`. That is the place to start processes and to expose functions.
   */
  async spawnNode(module: URL | string, options: SpawnNodeOptions = {}): Promise<ThreadNode> {
    checkOptions('spawnNode', options, { name: nodeNameRule, argument: rules.anything, maxHeapMb: rules.count });
    const network = this.#network;
    const name = this.#nameFor(options.name);
    const data: MemberData = {
      module: moduleUrl('spawnNode: the module', module),
      argument: packArgument(options.argument, network),
      name,
      creation: ++lastCreation,
      hub: network.name,
      early: [],
    };
    const { thread } = await this.#launch(data, options.maxHeapMb);
    const stop = (): Promise<void> => thread.end('shutdown', 1000);
    return { name, exited: thread.exited, stop, kill: () => thread.kill(), [Symbol.asyncDispose]: stop };
  }

  #nameFor(wanted: string | undefined): string {
    if (this.#network.transport === undefined) throw new WhitebeamError('noproc', `The node ${this.name} has stopped`);
    const name = wanted ?? `node${++this.#serial}`;
    if (name !== this.name && !this.#network.connections.has(name)) return name;
    if (wanted === undefined) return this.#nameFor(undefined);
    throw new WhitebeamError('already_started', `There is already a node ${name}`);
  }

  #launch(data: MemberData, maxHeapMb: number | undefined): Promise<Member> {
    const network = this.#network;
    const { name, creation } = data;
    let failure: { cause: unknown } | undefined;
    return new Promise((resolve, reject) => {
      for (const other of this.#members.values()) {
        if (other.connection.state === 'lost') continue;
        other.thread.post({ type: 'meet', peer: creation, name });
        data.early.push({ type: 'meet', peer: other.creation, name: other.name });
      }
      const close = (): void => {
        for (const other of this.#members.values()) other.thread.post({ type: 'down', peer: creation });
        // A thread lives only by its connection.
        void thread.end('shutdown', 1000);
      };
      let post = (frame: Frame): void => void data.early.push(frame);
      const connection = attachThread(network, name, (frame) => post(frame), close);
      connection.groups.share();
      const thread: Thread<MemberNote> = new Thread(network.kernel, {
        role: 'node',
        entry: MEMBER_ENTRY,
        data,
        maxHeapMb,
        onMessage: (message) => {
          if (Array.isArray(message)) connection.receive(fromFrame(message, network.pids));
          else if (message.type === 'relay')
            this.#members.get(message.peer)?.thread.post({ ...message, peer: creation });
          else if (message.type === 'failed') failure = { cause: unpack(message.reason, network.pids) };
          else if (message.type === 'ready') resolve(this.#introduce(member));
        },
        onExit: (reason) => {
          const { cause } = failure ?? { cause: reason };
          this.#members.delete(creation);
          if (connection.state === 'open' && !thread.ending)
            network.warn(`The node ${name} ended: ${summarize(cause)}`);
          connection.lost(thread.ending ? 'stopped' : cause);
          reject(
            new WhitebeamError('start_failed', `The node ${name} failed to start: ${summarize(cause)}`, { cause }),
          );
        },
      });
      post = (frame) => thread.post(frame);
      const member: Member = { name, creation, thread, connection };
      this.#members.set(creation, member);
    });
  }

  /** The others have met it already. Now that it has started, it counts as up. */
  #introduce(member: Member): Member {
    for (const other of this.#members.values()) {
      if (other.connection.state !== 'open' || member.connection.state === 'lost') continue;
      other.thread.post({ type: 'up', peer: member.creation });
      member.thread.post({ type: 'up', peer: other.creation });
    }
    member.connection.opened();
    return member;
  }
}
