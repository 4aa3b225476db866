import { endpointOf, type Pid } from '../../identity/pid.js';
import type { Network } from '../membership/network.js';
import { RemoteProcess } from './remote.js';
import type { PidRef } from './signals.js';
import { WeakValues } from '../codecs/weak-values.js';

/** What a codec needs in order to carry pids. */
export interface PidCodec {
  refOf(pid: Pid): PidRef;
  pidOf(ref: PidRef): Pid;
}

/** Numbers from here up stand for processes that are reached through this node, and are not on it. */
const FIRST_PROXY = 2 ** 52;

/** Turns pids into what travels and back, so that each process has one pid object however often it crosses. */
export class Pids implements PidCodec {
  readonly #network: Network;
  readonly #refs = new WeakMap<Pid, PidRef>();
  readonly #pids = new WeakValues<string, Pid>();
  readonly #proxied = new Set<Pid>();
  #nextProxy = FIRST_PROXY;

  constructor(network: Network) {
    this.#network = network;
  }

  refOf(pid: Pid): PidRef {
    return this.#refs.get(pid) ?? this.#export(pid);
  }

  pidOf(ref: PidRef): Pid {
    return this.#pids.get(keyOf(ref)) ?? this.bind(ref, new RemoteProcess(this.#network, ref[0], ref).pid);
  }

  /** Makes `ref` mean `pid`, and the latest `ref` so bound the one that `pid` travels as. */
  bind(ref: PidRef, pid: Pid): Pid {
    this.#refs.set(pid, ref);
    return this.#pids.set(keyOf(ref), pid);
  }

  #export(pid: Pid): PidRef {
    const number = pid.node === undefined ? pid.id : this.#proxy(pid);
    const { name, creation } = this.#network;
    const ref: PidRef = [name, number % 2 ** 32, Math.floor(number / 2 ** 32), creation];
    this.bind(ref, pid);
    return ref;
  }

  /** A pid from another network goes out as one of this node's, and its signals are passed on. */
  #proxy(pid: Pid): number {
    // Peers may be the only ones who still know it, so it is held here for as long as it lives.
    this.#proxied.add(pid);
    // Later, since this runs in the middle of encoding another signal.
    queueMicrotask(() => endpointOf(pid).watch({ down: () => void this.#proxied.delete(pid) }));
    return this.#nextProxy++;
  }
}

function keyOf(ref: PidRef): string {
  return `${ref[1]}.${ref[2]}.${ref[3]}.${ref[0]}`;
}
