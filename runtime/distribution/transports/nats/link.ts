import { setImmediate as nextTurn, setTimeout as pause } from 'node:timers/promises';
import type { Msg, NatsConnection, PublishOptions, Subscription } from '@nats-io/transport-node';
import { summarize, WhitebeamError } from '../../../base/errors.js';
import { ignore } from '../../../base/promises.js';
import type { Network } from '../../membership/network.js';

export interface LinkEvents {
  /** The server can be reached again. Nothing is subscribed. */
  up(): void;
  down(reason: Error): void;
}

/** How many bytes are published between two checks that the server is taking them. */
const CONFIRM_EVERY = 2 ** 18;

/** A node's connection to a NATS server, which is replaced when it breaks or goes silent. Subjects are the cluster's. */
export class Link {
  isUp = true;
  readonly #network: Network;
  readonly #prefix: string;
  readonly #open: () => Promise<NatsConnection>;
  readonly #events: LinkEvents;
  readonly #subscriptions: Subscription[] = [];
  #client: NatsConnection;
  /** Aborted when the present connection ends. */
  #spell = new AbortController();
  #refusal: Error | undefined;
  #silent = 0;
  #unconfirmed = 0;
  #isDropping = false;
  #isClosed = false;

  constructor(
    network: Network,
    cluster: string,
    client: NatsConnection,
    open: () => Promise<NatsConnection>,
    events: LinkEvents,
  ) {
    this.#network = network;
    this.#prefix = `whitebeam.${cluster}.`;
    this.#client = client;
    this.#open = open;
    this.#events = events;
    void this.#follow(client);
  }

  get maxPayload(): number {
    return this.#client.info?.max_payload ?? 2 ** 20;
  }

  /** Aborts when the present connection ends. */
  get signal(): AbortSignal {
    return this.#spell.signal;
  }

  subject(name: string): string {
    return this.#prefix + name;
  }

  publish(subject: string, data?: Uint8Array, options?: PublishOptions): void {
    if (!this.isUp || this.#client.isClosed()) return;
    this.#client.publish(this.#prefix + subject, data, options);
    // Behind much data the answer to a ping is late, so pings go in between.
    if ((this.#unconfirmed += data?.length ?? 0) >= CONFIRM_EVERY) this.#ping();
  }

  /** The subscription lasts until the connection ends, or until `unsubscribe`. */
  subscribe(subject: string, handle: (message: Msg) => void): void {
    const callback = (error: Error | null, message: Msg): void => {
      if (error) this.#drop(this.#refused(error));
      else if (this.isUp) handle(message);
    };
    this.#subscriptions.push(this.#client.subscribe(this.#prefix + subject, { callback }));
  }

  unsubscribe(): void {
    for (const subscription of this.#subscriptions.splice(0)) subscription.unsubscribe();
  }

  /** Waits until the server has taken all that came before, and throws if it has refused any of it. */
  async confirm(): Promise<void> {
    const { signal } = this;
    this.#refusal = undefined;
    await this.during(this.#client.flush());
    // The client reports a refusal through a queue.
    await nextTurn();
    signal.throwIfAborted();
    if (this.#refusal !== undefined) throw this.#refusal as Error;
  }

  /** Waits for `promise`, for at most `timeout`. It throws the reason if the connection ends first. */
  async during<T>(promise: Promise<T>, timeout = 2e9): Promise<T | undefined> {
    const { signal } = this;
    const over = new AbortController();
    const lapse = pause(Math.min(timeout, 2e9), undefined, { signal: AbortSignal.any([signal, over.signal]) });
    try {
      return await Promise.race([promise, lapse]);
    } catch (error) {
      throw signal.aborted ? signal.reason : error;
    } finally {
      over.abort();
    }
  }

  /** Counts beats rather than time, so that a pause of this node's own condemns no server. */
  beat(patience: number): void {
    if (this.#isDropping) return void this.#replace();
    if (!this.isUp) return;
    if (++this.#silent <= patience) return this.#ping();
    this.#drop(new WhitebeamError('noconnection', 'the NATS server does not answer'));
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    // The goodbyes spare the peers their timeout, but a server that hangs is not waited for.
    if (this.isUp) await this.during(this.#client.flush(), 1000).catch(ignore);
    this.#goDown(new WhitebeamError('noconnection', 'the node has stopped'));
    await this.#client.close();
  }

  #ping(): void {
    this.#unconfirmed = 0;
    this.#client.flush().then(() => (this.#silent = 0), ignore);
  }

  /** Has the client go on to its next server. */
  #drop(reason: Error): void {
    if (!this.isUp || this.#isClosed) return;
    this.#goDown(reason);
    this.#isDropping = true;
    this.#client.reconnect().catch(ignore);
  }

  /** The client lets go of a socket only when it has written all to it, which a silent one may never allow. */
  async #replace(): Promise<void> {
    this.#isDropping = false;
    const old = this.#client;
    this.#replaced.add(old);
    await old.close().catch(ignore);
    while (!this.#isClosed) {
      const client = await this.#open().catch(() => pause(250));
      if (client === undefined) continue;
      if (this.#isClosed) return client.close();
      void this.#follow((this.#client = client));
      return this.#goUp();
    }
  }

  readonly #replaced = new WeakSet<NatsConnection>();

  async #follow(client: NatsConnection): Promise<void> {
    for await (const status of client.status()) {
      if (this.#replaced.has(client) || this.#isClosed) return;
      if (status.type === 'reconnect') this.#goUp();
      if (status.type === 'error') this.#complain(status.error);
      if (status.type !== 'disconnect') continue;
      this.#isDropping = false;
      this.#goDown(new WhitebeamError('noconnection', 'the NATS server cannot be reached'));
    }
    if (this.#replaced.has(client) || this.#isClosed) return;
    const message = `The NATS client has closed for good: ${summarize(await client.closed())}`;
    this.#network.warn(message);
    this.#goDown((this.#network.outage = new WhitebeamError('noconnection', message)));
  }

  #complain(error: Error): void {
    const refusal = (this.#refusal = this.#refused(error));
    if (!this.isUp) this.#network.outage = refusal;
    this.#network.warnSeldom(refusal.message);
  }

  #refused(cause: Error): Error {
    const advice = /permission/i.test(cause.message) ? `; a node must publish and subscribe to ${this.#prefix}>` : '';
    return new WhitebeamError('noconnection', `NATS refused this node: ${cause.message}${advice}`, { cause });
  }

  #goUp(): void {
    this.isUp = true;
    this.#silent = 0;
    this.#spell = new AbortController();
    this.#events.up();
  }

  /** The client would subscribe again by itself, before the node has seen that its name is still its own. */
  #goDown(reason: Error): void {
    if (!this.isUp) return;
    this.isUp = false;
    this.unsubscribe();
    this.#spell.abort(reason);
    this.#events.down(reason);
  }
}
