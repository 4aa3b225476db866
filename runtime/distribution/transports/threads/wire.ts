import { summarize } from '../../../base/errors.js';
import type { Connection } from '../../signals/connection.js';
import type { Network } from '../../membership/network.js';
import { Refusal } from '../../codecs/refusal.js';
import { type Frame, toFrame } from '../../codecs/values/frames.js';
import { pack } from '../../codecs/values/pack.js';

/**
 * Makes a connection to another thread. Its port is a queue like a mailbox, with no bound of its own. A thread in
 * another OS process shares no memory, and so takes only what could cross to another machine.
 */
export function attachThread(
  network: Network,
  node: string,
  post: (frame: Frame) => void,
  close: () => void,
  sharesMemory = true,
): Connection {
  const connection = network.attach(node, () => ({
    send: (signal) => post(toFrame(signal, network.pids, sharesMemory)),
    buffered: 0,
    close,
  }));
  // A thread is given the groups as it starts, so there is nothing to wait for.
  connection.learnt();
  return connection;
}

/** Packs the reason for which a thread ends. It has to arrive, so one that cannot cross goes as text. */
export function packReason(reason: unknown, network: Network, sharesMemory = true): unknown {
  try {
    return pack(reason, network.pids, sharesMemory);
  } catch {
    return summarize(reason);
  }
}

/** Packs the argument that a thread is started with, or throws an error that names what cannot cross. */
export function packArgument(argument: unknown, network: Network, sharesMemory = true): unknown {
  try {
    return pack(argument, network.pids, sharesMemory);
  } catch (error) {
    throw error instanceof Refusal
      ? error.toError('argument', sharesMemory ? 'another thread' : 'another node')
      : error;
  }
}
