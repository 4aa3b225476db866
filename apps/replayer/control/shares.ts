import { type Pid, type Self, WhitebeamError } from '../../../index.js';
import { type LocalNode, startNode } from '../../../runtime/distribution/index.js';
import { describeError } from '../../../support/cli/errors.js';
import { threadModule } from '../../../support/thread-module.js';
import type { Caller, ReplayerConfig, Ring } from '../config.js';
import { Sorter } from '../merge/sorter.js';
import { Blocks } from '../merge/spool.js';
import type { Reading } from '../read/read.js';
import { callerFor } from '../ring/rpc.js';
import { Share, WORKER, Worker } from '../ring/worker.js';

export interface Member {
  node: string;
  pid: Pid;
  share: ReturnType<typeof Share.named>;
  requests: number;
  isDown: boolean;
}

export const CALL_TIMEOUT = 60_000;

/** A log, dealt out among the nodes of a ring. */
export class Shares {
  readonly members: Member[] = [];
  /** The times of the first and the last request. */
  first = 0;
  last = 0;
  readonly #self: Self;
  #hub: LocalNode | undefined;

  constructor(self: Self) {
    this.#self = self;
  }

  /** The time that one pass of a loop takes. The last request is followed by the mean gap, or a second if there is none. */
  get period(): number {
    const count = this.members.reduce((sum, { requests }) => sum + requests, 0);
    return this.last > this.first ? ((this.last - this.first) * count) / (count - 1) : 1000;
  }

  /** Comes before reading, so that a node which is missing is known at once. */
  async gather(ring: Ring, config: () => ReplayerConfig, signal: AbortSignal): Promise<void> {
    const self = this.#self;
    const here = { runtime: self.runtime };
    for (const node of 'threads' in ring ? await this.#startThreads(ring.threads, config) : ring) {
      const worker = Worker.named(node === 'local' ? WORKER : { name: WORKER, node }, here);
      const pid = await onNode(node, () => worker.call('join', self.pid, { timeout: CALL_TIMEOUT, signal }));
      self.monitor(pid);
      this.members.push({ node, pid, share: Share.named(pid, here), requests: 0, isDown: false });
    }
  }

  /** Sorts the requests, and gives each node the next in turn. */
  async deal(reading: Reading, signal: AbortSignal): Promise<void> {
    const hands = this.members.map((member) => ({ member, blocks: new Blocks() }));
    const deliver = async ({ member, blocks }: (typeof hands)[number]): Promise<void> => {
      for (const block of blocks.ready.splice(0)) {
        await onNode(member.node, () => member.share.call('append', block, { timeout: CALL_TIMEOUT, signal }));
      }
    };
    const sorter = new Sorter();
    try {
      await sorter.addAll(reading);
      let count = 0;
      for (const frame of sorter.frames()) {
        this.last = frame.readDoubleLE(0);
        if (count === 0) this.first = this.last;
        const hand = hands[count++ % hands.length]!;
        hand.member.requests++;
        hand.blocks.add(frame);
        if (hand.blocks.ready.length > 0) await deliver(hand);
      }
    } finally {
      sorter.close();
    }
    for (const hand of hands) await (hand.blocks.flush(), deliver(hand));
  }

  async release(): Promise<void> {
    for (const { share } of this.members) share.cast('release');
    await this.#hub?.stop();
  }

  async #startThreads(count: number, config: () => ReplayerConfig): Promise<string[]> {
    const hub = (this.#hub = startNode({ name: 'replayer_threads', runtime: this.#self.runtime }));
    const rpc: Caller['rpc'] = (node, ...rest) => callerFor(node, config().via).rpc(node, ...rest);
    hub.expose('replayer', { rpc });
    const names = Array.from({ length: count }, (_, at) => `replayer_thread${at + 1}`);
    const module = threadModule('../ring/thread.js', import.meta.url, "The replayer's threads");
    await Promise.all(names.map((name) => hub.spawnNode(module, { name, argument: hub.name })));
    return names;
  }
}

/** Names the node in whatever goes wrong with it. */
export async function onNode<T>(node: string, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (cause) {
    if (!(cause instanceof WhitebeamError)) throw cause;
    const hint = cause.code === 'noproc' ? ' (is the replayer application running there?)' : '';
    throw new WhitebeamError(cause.code as string, `The ring's node ${node} failed: ${describeError(cause)}${hint}`, {
      cause,
    });
  }
}
