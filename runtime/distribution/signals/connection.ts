import { summarize } from '../../base/errors.js';
import type { Acquaintance, Card } from '../membership/greeting.js';
import type { Endpoint, Watcher } from '../../identity/endpoint.js';
import { SharedGroups } from '../membership/shared-groups.js';
import { Links } from './links.js';
import type { Network } from '../membership/network.js';
import { receiveSignal } from './receive.js';
import type { RemoteProcess } from './remote.js';
import { CLUSTER, type Id, type Signal, type Target, type Wire } from './signals.js';
import { tellUnreachable } from './unreachable.js';

interface Expected {
  watcher: Watcher;
  /** Missing when it is the node itself that was asked. */
  target: RemoteProcess | undefined;
}

/**
 * All that this node has under way with one other, whatever the transport: links, monitors and calls in both
 * directions. It is never resumed. After a loss everything in it fails with `noconnection`, and the next is a new one.
 */
export class Connection {
  readonly network: Network;
  readonly node: string;
  readonly links = new Links();
  readonly groups: SharedGroups;
  /** The peer's monitors of and calls to processes here. */
  readonly served = new Map<Id, { target: Pick<Endpoint, 'unwatch'>; watcher: Watcher }>();
  state: 'opening' | 'open' | 'lost' = 'opening';
  wire!: Wire;
  /** What the peer has said about itself. */
  card: Card | undefined;
  /** The largest message that both sides take. */
  maxMessage: number;
  /** Resolves once the peer's groups are known or it is lost, with the other nodes that it has named, if it could. */
  readonly acquaintances: Promise<Acquaintance[] | undefined>;
  learnt!: (acquaintances?: Acquaintance[]) => void;
  readonly #expected = new Map<Id, Expected>();
  readonly #ids = new Map<Watcher, Id>();
  #lastId = 0;

  constructor(network: Network, node: string) {
    this.network = network;
    this.node = node;
    this.groups = new SharedGroups(this);
    this.maxMessage = network.maxMessage;
    this.acquaintances = new Promise((resolve) => (this.learnt = resolve));
  }

  /** Whether messages, casts and calls are being refused until the buffer drains. */
  get full(): boolean {
    return this.wire.buffered > this.network.maxBuffered;
  }

  /** The transport calls this when the peer has answered. */
  opened(): void {
    if (this.state !== 'opening') return;
    this.state = 'open';
    this.groups.share();
    this.network.announce({ type: 'NODEUP', node: this.node });
  }

  /** The transport calls this with each signal from the peer. */
  receive(signal: Signal): void {
    if (this.state === 'lost') return;
    try {
      receiveSignal(this, signal);
    } catch (error) {
      this.network.warn(`A message from ${this.node} could not be passed on: ${summarize(error)}`);
    }
  }

  /** Ends the connection. Groups go first, so that no one who hears of it still finds the peer's members. */
  lost(reason: unknown): void {
    if (this.state === 'lost') return;
    const wasOpen = this.state === 'open';
    this.state = 'lost';
    this.network.connections.delete(this.node);
    this.groups.withdraw();
    this.wire.close(reason);
    this.learnt();
    for (const { target, watcher } of this.served.values()) target.unwatch(watcher);
    const watchers = [...this.#ids.keys()];
    for (const table of [this.served, this.#expected, this.#ids]) table.clear();
    for (const watcher of watchers) tellUnreachable(watcher, this.node, reason);
    for (const [remote, peer] of this.links.drain()) peer.signal(remote, 'noconnection', true);
    this.network.announce({ type: 'NODEDOWN', node: this.node, reason }, wasOpen);
  }

  send(signal: Signal): void {
    if (this.state === 'lost') return;
    // Replies and exits cannot be refused, so a peer that reads nothing has to be cut off. Not in mid-cascade, though.
    if (this.wire.buffered > 4 * this.network.maxBuffered) queueMicrotask(() => this.lost('buffer_full'));
    this.wire.send(signal);
  }

  /** Sends a signal whose body is a reason. It has to arrive, so one that cannot cross goes as text. */
  sendReason(signal: Signal & { body: unknown }): void {
    try {
      this.send(signal);
    } catch {
      this.send({ ...signal, body: summarize(signal.body) } as Signal);
    }
  }

  /** Sends a message that no mailbox may refuse. If it reports an exit, its reason is treated as above. */
  sendNotice(to: Target, body: unknown, name?: string): void {
    try {
      this.send({ op: 'send', to, body, flag: true, name });
    } catch (error) {
      if (!(body instanceof Object && 'reason' in body)) throw error;
      this.send({ op: 'send', to, body: { ...body, reason: summarize(body.reason) }, flag: true, name });
    }
  }

  /** Greets the node itself, and gives its answer, or `undefined` if it has none or is lost. */
  ask(card: Card): Promise<unknown> {
    return new Promise((reply) => {
      const down = (): void => reply(undefined);
      const watcher = { reply, fail: down, down };
      if (this.state === 'lost') return down();
      this.send({ op: 'call', id: this.expect(watcher, undefined), to: CLUSTER, name: 'greet', body: card });
    });
  }

  /** Makes any kind of peer answer, by monitoring a name that no one holds. It resolves then, or when the peer is lost. */
  ping(): Promise<unknown> {
    return new Promise((down) => {
      if (this.state === 'lost') return down(undefined);
      this.send({ op: 'monitor', id: this.expect({ down }, undefined), to: CLUSTER });
    });
  }

  /** Notes a monitor or a call that the peer is to answer, and gives its id. */
  expect(watcher: Watcher, target: RemoteProcess | undefined): Id {
    const id = ++this.#lastId;
    this.#expected.set(id, { watcher, target });
    this.#ids.set(watcher, id);
    return id;
  }

  /** Takes what an answer is for, unless that was withdrawn. */
  answered(id: Id): Expected | undefined {
    const entry = this.#expected.get(id);
    if (entry === undefined) return undefined;
    this.#expected.delete(id);
    this.#ids.delete(entry.watcher);
    return entry;
  }

  withdraw(watcher: Watcher): void {
    const id = this.#ids.get(watcher);
    if (id !== undefined && this.answered(id)) this.send({ op: 'forget', id });
  }
}
