import type { Msg, MsgHdrs, NatsConnection } from '@nats-io/transport-node';
import { WhitebeamError } from '../../../base/errors.js';
import { surrenderGlobalNames } from '../../membership/global.js';
import { learnFrom } from '../../membership/greeting.js';
import type { Network } from '../../membership/network.js';
import { Inbox } from './inbox.js';
import { Link } from './link.js';

export interface Settings {
  cluster: string;
  heartbeat: number;
  /** How many heartbeats a peer, or the server, may miss. */
  patience: number;
  open: () => Promise<NatsConnection>;
  headers: () => MsgHdrs;
}

export interface SeatEvents {
  packet(packet: Buffer): void;
  /** A node has shown itself. */
  found(node: string): void;
  /** No node can be reached any more. */
  left(reason: Error): void;
}

/** On an announcement: since when its sender has had its name, and its creation. A node of release 0.1.0 has none. */
const TENURE = 'Whitebeam-Tenure';

/** A node's hold on its name on the server: it takes the name, makes it known, and gives way if another has it. */
export class Seat {
  readonly link: Link;
  readonly inbox: Inbox;
  /** Whether it has its name, and so may talk to other nodes. */
  isHeld = false;
  readonly #network: Network;
  readonly #settings: Settings;
  readonly #events: SeatEvents;
  /** The slot for answers to this node's announcements, until it has joined. */
  #rollCall: number | undefined;
  #since = 0;
  #lastBeat = performance.now();

  constructor(network: Network, client: NatsConnection, settings: Settings, events: SeatEvents) {
    this.#network = network;
    this.#settings = settings;
    this.#events = events;
    this.link = new Link(network, settings.cluster, client, settings.open, {
      up: () => void this.#return(),
      down: (reason) => this.#leave(reason),
    });
    this.inbox = new Inbox(this.link, `${network.name}.${network.creation}`);
  }

  /** Takes the name, if it is free, and learns the cluster's names and groups. */
  async join(): Promise<void> {
    const { name } = this.#network;
    await this.#checkPermissions();
    if (await this.inbox.isTaken(name, this.#tickTime)) throw this.#taken();
    let found!: (node: string | undefined) => void;
    const first = new Promise<string | undefined>((resolve) => (found = resolve));
    this.#rollCall = this.inbox.open((answer) => {
      const node = answer && Buffer.from(answer).toString();
      if (node !== undefined) this.#events.found(node);
      found(node);
    });
    // A node of release 0.1.0 does not answer, but connects.
    const onEvent = (): void => found([...this.#network.connections.keys()][0]);
    const onOpen = ({ type }: { type: string }): void => void (type === 'NODEUP' && onEvent());
    this.#network.listeners.add(onOpen);
    try {
      this.#take();
      await this.link.confirm();
      const learnt = first.then((node) => this.#learn(node)).then(() => true);
      if (!(await this.link.during(learnt, this.#tickTime))) {
        this.#network.warn(`${name} has joined without hearing from every node in ${this.#tickTime} ms`);
      }
      if (!this.isHeld) throw this.#taken();
    } finally {
      this.#network.listeners.delete(onOpen);
      this.inbox.close(this.#rollCall);
      this.#rollCall = undefined;
    }
    this.#announce();
  }

  beat(): void {
    this.#notePause();
    this.link.beat(this.#settings.patience);
    if (this.isHeld) this.#announce();
  }

  get #tickTime(): number {
    return this.#settings.heartbeat * this.#settings.patience;
  }

  /** The server refuses in silence as far as the asker can tell, so each kind of subject is tried with nothing to say. */
  async #checkPermissions(): Promise<void> {
    const { name } = this.#network;
    this.inbox.subscribe();
    for (const subject of ['all', `node.${name}`, `name.${name}`, `${this.inbox.subject}.0.0`])
      this.link.publish(subject);
    await this.link.confirm();
  }

  #take(): void {
    const { link } = this;
    const { name } = this.#network;
    this.isHeld = true;
    this.#since = Date.now();
    this.#network.outage = this.#network.displaced = undefined;
    link.subscribe(`name.${name}`, (message) => message.respond());
    link.subscribe(`node.${name}`, ({ data }) =>
      this.#events.packet(Buffer.from(data.buffer, data.byteOffset, data.length)),
    );
    // Before it listens itself, so that the server says at once if no other node is there.
    this.#announce();
    link.subscribe('all', (message) => this.#hear(message));
  }

  /** One node can name all the others. Nodes of release 0.1.0 cannot, and get a moment to show themselves. */
  async #learn(first: string | undefined): Promise<void> {
    const network = this.#network;
    if (first !== undefined && !(await learnFrom(network, first))) {
      await this.link.during(new Promise(() => {}), Math.min(this.#settings.heartbeat, 1000));
    }
    await Promise.all([...network.connections.keys()].map((node) => learnFrom(network, node)));
  }

  #announce(): void {
    const headers = this.#settings.headers();
    headers.set(TENURE, this.#tenure);
    const reply = this.#rollCall === undefined ? {} : { reply: this.inbox.replyTo(this.#rollCall) };
    this.link.publish('all', Buffer.from(this.#network.name), { headers, ...reply });
  }

  #hear(message: Msg): void {
    const { name } = this.#network;
    const node = message.string();
    if (!this.isHeld) return;
    if (node === name) return this.#contest(message.headers?.get(TENURE) ?? '');
    // A node that is joining too knows nothing yet, and must not pass for the cluster.
    if (message.reply && this.#rollCall !== undefined) return;
    message.respond(name);
    this.#events.found(node);
  }

  /** Sorts as the time does. Both nodes compare the same two texts, so they agree however their clocks differ. */
  get #tenure(): string {
    return `${String(this.#since).padStart(15, '0')} ${this.#network.creation}`;
  }

  /** Of two nodes with one name, the one that has been there for longer stays. */
  #contest(rival: string): void {
    if (rival.endsWith(` ${this.#network.creation}`)) return;
    this.#notePause();
    if (rival > this.#tenure) return;
    this.#leave(this.#taken());
    this.link.unsubscribe();
    if (this.#rollCall !== undefined) return;
    this.#giveWay();
    void this.#return();
  }

  /** To its peers, a node that was frozen for `tickTime` has been away. */
  #notePause(): void {
    const now = performance.now();
    if (now - this.#lastBeat > this.#tickTime) this.#since = Date.now();
    this.#lastBeat = now;
  }

  /** Takes the name again as soon as it is free. */
  async #return(): Promise<void> {
    const { link, inbox } = this;
    const { heartbeat } = this.#settings;
    const { signal } = link;
    const wait = (): Promise<unknown> => link.during(new Promise(() => {}), heartbeat);
    try {
      inbox.subscribe();
      // The server may still hold this node's own silent connection, so a holder has only a moment to answer.
      const moment = Math.min(heartbeat / 2, 500);
      while (await inbox.isTaken(this.#network.name, this.#network.displaced ? this.#tickTime : moment)) {
        this.#giveWay();
        await wait();
      }
      if (!signal.aborted) this.#take();
    } catch {
      // The connection has ended, and the next one begins this again.
    }
  }

  #giveWay(): void {
    const network = this.#network;
    if (network.displaced !== undefined) return;
    network.outage = network.displaced = this.#taken();
    const message = `Another node has taken the name ${network.name}. This one stays out of the cluster until it is free.`;
    network.kernel.reporter.log('error', () => [{ event: 'distribution', node: network.name }, message]);
    surrenderGlobalNames(network.kernel);
  }

  #leave(reason: Error): void {
    this.isHeld = false;
    this.#network.outage = reason;
    this.#events.left(reason);
  }

  #taken(): Error {
    return new WhitebeamError('already_started', `The cluster already has a node ${this.#network.name}`);
  }
}
