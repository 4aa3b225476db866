import { WhitebeamError } from '../../base/errors.js';
import { type Kernel, perKernel, type Router } from '../../kernel/kernel.js';
import type { Endpoint } from '../../identity/endpoint.js';
import { groupsOf } from '../../registry/groups.js';
import { checkCrosses } from '../codecs/values/pack.js';
import type { Network } from './network.js';
import { RemoteProcess } from '../signals/remote.js';

/** Finds the network on which a runtime reaches a node. */
export class Networks implements Router {
  readonly all = new Set<Network>();
  readonly #kernel: Kernel;
  /** Kept after it has stopped, so that a remote name is then merely unreachable. */
  #latest: Network | undefined;

  constructor(kernel: Kernel) {
    this.#kernel = kernel;
  }

  add(network: Network): void {
    this.all.add((this.#latest = network));
    this.#kernel.router = this;
    groupsOf(this.#kernel).checkData = (data) => checkCrosses('data', data);
  }

  /** Refuses a name that this runtime has already taken. */
  checkFree(name: string): void {
    if (![...this.all].some((network) => network.name === name)) return;
    throw new WhitebeamError('already_started', `This runtime is already the node ${name}`);
  }

  named(name: string, node: string): Endpoint | undefined {
    let fitting: Network | undefined;
    for (const network of this.all) {
      if (network.name === node) return this.#kernel.names.get(name);
      if (network.connections.has(node)) return new RemoteProcess(network, node, name);
      if (network.transport?.claims(node)) fitting ??= network;
    }
    return new RemoteProcess(fitting ?? this.#latest!, node, name);
  }
}

export const networksOf = perKernel((kernel) => new Networks(kernel));
