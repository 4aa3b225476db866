import type { Kernel } from '../../kernel/kernel.js';
import type { Endpoint, Watcher } from '../../identity/endpoint.js';
import { CALL, CAST, type Envelope, EXIT, NOTICE, SYSTEM } from '../../messaging/envelope.js';
import { Pid } from '../../identity/pid.js';
import type { Call } from '../../serve/call.js';
import type { Connection } from './connection.js';
import { traceOf } from './trace.js';
import { tellUnreachable } from './unreachable.js';
import type { Network } from '../membership/network.js';
import { type PidRef, RPC, type Target, TRAPPED_EXIT } from './signals.js';

/** The stand-in for a process, or a name, on another node. It connects when it is first used, and again after a loss. */
export class RemoteProcess implements Endpoint {
  readonly pid: Pid;
  readonly kernel: Kernel;
  readonly node: string;
  readonly network: Network;
  readonly target: Target;
  alive: boolean;

  constructor(network: Network, node: string, target: Target) {
    this.network = network;
    this.kernel = network.kernel;
    this.node = node;
    this.target = target;
    this.pid = new Pid(typeof target === 'string' ? 0 : target[1], this);
    // One of this node's own pids that it no longer knows is from an earlier life, or long dead.
    this.alive = node !== network.name;
  }

  post(item: Envelope): boolean {
    const { kind, name, body } = item;
    const to = this.target;
    const connection = this.#connect();
    if (connection === undefined) {
      if (kind !== CALL && kind !== SYSTEM) return true;
      if (this.alive) tellUnreachable(item as Call, this.node, this.network.outage);
      else (item as Call).down('noproc');
    } else if (kind === NOTICE || kind === EXIT) {
      connection.sendNotice(to, body, kind === EXIT ? TRAPPED_EXIT : undefined);
    } else if (kind === SYSTEM && name === 'stop') {
      connection.sendReason({ op: 'stop', to, body });
    } else if (kind !== SYSTEM && connection.full) {
      return false;
    } else if (kind === CALL || kind === SYSTEM) {
      const call = item as Call;
      const from = call.pid && this.network.pids.refOf(call.pid);
      connection.send({
        op: kind === CALL ? 'call' : 'system',
        id: connection.expect(call, this),
        to,
        from,
        name,
        body,
        extra: traceOf(this.kernel, item),
      });
    } else {
      connection.send(
        kind === CAST ? { op: 'cast', to, name, body, extra: traceOf(this.kernel, item) } : { op: 'send', to, body },
      );
    }
    return true;
  }

  signal(from: Endpoint, reason: unknown, linked: boolean): void {
    const connection = linked ? this.#connection : this.#connect();
    if (connection === undefined || (linked && !connection.links.remove(this, from))) return;
    connection.sendReason({ op: 'exit', from: this.#refOf(from), to: this.target, flag: linked, body: reason });
  }

  link(peer: Endpoint): void {
    const connection = this.#connect();
    // Not at once, which would end the caller in the middle of its own `link`.
    if (connection === undefined) return queueMicrotask(() => peer.signal(this, this.#absence, true));
    connection.links.add(this, peer);
    connection.send({ op: 'link', from: this.#refOf(peer), to: this.target as PidRef });
  }

  unlink(peer: Endpoint): void {
    const connection = this.#connection;
    const id = connection?.links.beginUnlink(this, peer);
    if (id !== undefined) connection!.send({ op: 'unlink', id, from: this.#refOf(peer), to: this.target as PidRef });
  }

  watch(watcher: Watcher): void {
    const connection = this.#connect();
    if (connection === undefined) watcher.down(this.#absence);
    else connection.send({ op: 'monitor', id: connection.expect(watcher, this), to: this.target });
  }

  unwatch(watcher: Watcher): void {
    this.#connection?.withdraw(watcher);
  }

  /** Notes that its node has reported its exit. A name may be taken again, and a lost connection proves nothing. */
  exited(reason: unknown): void {
    if (typeof this.target !== 'string' && reason !== 'noconnection') this.alive = false;
  }

  toString(): string {
    if (typeof this.target !== 'string') return this.pid.toString();
    return this.target === RPC ? this.node : `"${this.target}" on ${this.node}`;
  }

  get #absence(): string {
    return this.alive ? 'noconnection' : 'noproc';
  }

  get #connection(): Connection | undefined {
    return this.network.connections.get(this.node);
  }

  #connect(): Connection | undefined {
    return this.alive ? this.network.connect(this.node) : undefined;
  }

  #refOf(endpoint: Endpoint): PidRef {
    return this.network.pids.refOf(endpoint.pid);
  }
}
