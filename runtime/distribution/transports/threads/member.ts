import { ignore } from '../../../base/promises.js';
import { badArgument } from '../../../base/validate.js';
import type { Connection } from '../../signals/connection.js';
import { Span } from '../../membership/clash.js';
import type { ThreadData, ThreadMessage } from './messages.js';
import { Network } from '../../membership/network.js';
import { ClusterNode } from '../../membership/node.js';
import { type Frame, fromFrame } from '../../codecs/values/frames.js';
import { unpack } from '../../codecs/values/unpack.js';
import { unlessBundled } from './boot.js';
import { loadModule } from './load.js';
import { exitThread, listenToParent, settleIn, tellParent } from './guest.js';
import { attachThread, packReason } from './wire.js';

export interface MemberData {
  module: string;
  argument: unknown;
  name: string;
  creation: number;
  hub: string;
  /** The other threads and the cluster's groups, which it must know before its own code runs. */
  early: ThreadMessage<MemberNote>[];
}

/** `peer` is the creation of another thread: where a relay is to go, and once it arrives, where it came from. */
export type MemberNote =
  | { type: 'relay'; peer: number; frame: Frame | undefined }
  | { type: 'meet'; peer: number; name: string }
  | { type: 'up'; peer: number }
  | { type: 'down'; peer: number }
  | { type: 'ready' }
  | { type: 'failed'; reason: unknown };

export const MEMBER_ENTRY = unlessBundled(import.meta.url, '/threads/member.js');

/** The main function of a thread that is a node. */
export async function main({ settings, data }: ThreadData<MemberData>): Promise<void> {
  const kernel = settleIn(settings);
  const network = new Network(kernel, data.name, Span.threads, { creation: data.creation });
  const node = new ClusterNode(network);
  const stop = (): Promise<void> => (stopping ??= kernel.runtime.stop());
  let stopping: Promise<void> | undefined;
  const hub = attachThread(network, data.hub, tellParent, () => queueMicrotask(() => void stop().then(exitThread)));
  hub.opened();
  const siblings = new Map<number, Connection>();
  const take = (message: ThreadMessage<MemberNote>): void => {
    if (Array.isArray(message)) hub.receive(fromFrame(message, network.pids));
    else if (message.type === 'meet') meet(network, siblings, message.peer, message.name);
    else if (message.type === 'up') siblings.get(message.peer)?.opened();
    else if (message.type === 'relay' && message.frame)
      siblings.get(message.peer)?.receive(fromFrame(message.frame, network.pids));
    else if ('peer' in message) siblings.get(message.peer)?.lost('closed');
  };
  data.early.forEach(take);
  listenToParent(take, stop);
  try {
    const { default: start = ignore } = await loadModule(data.module);
    if (typeof start !== 'function') throw badArgument(`The default export of ${data.module}`, 'a function', start);
    await (start as (node: ClusterNode, argument: unknown) => unknown)(node, unpack(data.argument, network.pids));
    tellParent({ type: 'ready' });
  } catch (error) {
    tellParent({ type: 'failed', reason: packReason(error, network) });
    exitThread();
  }
}

function meet(network: Network, siblings: Map<number, Connection>, peer: number, name: string): void {
  const relay = (frame?: Frame): void => tellParent({ type: 'relay', peer, frame });
  // A relay with no frame closes the other side.
  const connection = attachThread(network, name, relay, () => (siblings.delete(peer), relay()));
  siblings.set(peer, connection);
}
