import { ignore } from '../../../runtime/base/promises.js';
import type { Timer } from '../../../runtime/time/timer.js';
import type { LeaseChange, Leases } from '../stores/store.js';
import type { Context } from './context.js';
import type { Peers } from './peers.js';
import type { Residents } from './residents.js';
import { Shard } from './shard.js';
import { hasEnded, type Note, thisMachine, View } from './view.js';

/** The most shards that are between two nodes at a time, when they are only being spread. */
const MOVING = 8;

/** How long a shard's keys wait for one slow turn before a move is put off. */
const MOVE_LIMIT = 1000;

export interface OwnershipEvents {
  /** The shards that calls are waiting for, and that should come to this node. */
  wants(): number[];
  /** Whether messages are waiting for news of an owner. */
  isWaiting(): boolean;
  /** Runs after each attempt to renew the lease. `gained` says that this node has begun to serve a shard. */
  renewed(gained: boolean): void;
}

/**
 * Renews this node's lease, and in the same operation takes and releases shards. It acts only on what the store
 * answers, so an operation whose fate is unknown does no harm: the next answer shows what came of it.
 */
export class Ownership {
  view = new View({ holders: [], shards: [] });
  /** Once it is set, this node takes no shard, and the others count it out. */
  leaving = false;
  readonly #context: Context;
  readonly #residents: Residents;
  readonly #peers: Peers;
  readonly #events: OwnershipEvents;
  /** The epoch at which each shard was last served here. */
  readonly #served: number[] = [];
  /** Shards on their way out, which are not released until their processes have ended. */
  readonly #moving = new Map<number, Promise<void>>();
  #renewing: Promise<void> | undefined = undefined;
  #again = false;
  #timer: Timer | undefined = undefined;
  #timerDue = Infinity;
  #impatience = 0;
  #note = '';
  #ended = false;

  constructor(context: Context, residents: Residents, peers: Peers, events: OwnershipEvents) {
    this.#context = context;
    this.#residents = residents;
    this.#peers = peers;
    this.#events = events;
  }

  /** Joins. After a crash, the lease of the OS process that crashed is ended now, which its epochs make safe. */
  async start(): Promise<void> {
    await this.refresh();
    const ended = this.view.members.filter(hasEnded);
    await Promise.all(ended.map(({ holder }) => this.#endLease(holder)));
    if (ended.length > 0) await this.refresh();
    this.#peers.nudge(this.view);
  }

  /** Asks the store now, and again for as long as the answers give something to do. */
  refresh(): Promise<void> {
    this.#again = true;
    return (this.#renewing ??= this.#renewUntilSettled());
  }

  /** As `refresh`, but with a pause while the store is failing, or a failure and its retry would spin. */
  hurry(): void {
    const { trouble } = this.#context;
    if (trouble === undefined) void this.refresh();
    else if (this.#renewing === undefined) this.#renewIn(this.#context.pause(trouble.count));
  }

  /** Finishes the turns that have begun, and gives up every shard. After `limit`, turns are cut short. */
  async handOverAll(limit: number): Promise<void> {
    this.leaving = true;
    const moves = this.#residents.shards.map((shard) => shard && this.#move(shard, limit, true));
    void this.refresh();
    await Promise.all([...moves, ...this.#moving.values()].filter((move) => move !== undefined));
    await this.refresh();
  }

  /** Ends the lease, so that no one has to wait for it to lapse. */
  async end(): Promise<void> {
    if (this.#ended) return;
    this.#ended = true;
    this.#timer?.cancel();
    await this.#renewing;
    await this.#endLease(this.#peers.holder);
    this.#peers.nudge(this.view);
  }

  async #renewUntilSettled(): Promise<void> {
    const context = this.#context;
    // Whoever asked may be in the middle of closing shards, and others will ask in the same breath.
    await Promise.resolve();
    let answered = true;
    while (this.#again && answered && !this.#ended) {
      this.#again = false;
      answered = await this.#renew();
    }
    this.#renewing = undefined;
    this.#timer?.cancel();
    this.#timerDue = Infinity;
    if (this.#ended || context.storeIsClosed) return;
    this.#impatience = answered && !this.#events.isWaiting() ? 0 : this.#impatience + 1;
    this.#renewIn(this.#impatience > 0 ? context.pause(this.#impatience) : context.period);
  }

  #renewIn(delay: number): void {
    const due = this.#context.clock.monotonic() + delay;
    if (due >= this.#timerDue) return;
    this.#timer?.cancel();
    this.#timerDue = due;
    this.#timer = this.#context.after(delay, () => this.refresh(), this.#events.isWaiting());
  }

  async #renew(): Promise<boolean> {
    const { clock, lease } = this.#context;
    const { change, wants } = this.#plan();
    const askedAt = clock.monotonic();
    const leases = await this.#ask(change).catch(ignore);
    if (this.#ended) return false;
    if (!leases) return (this.#events.renewed(false), false);
    this.#note = change.note;
    this.view = new View(leases, this.view);
    const gained = this.#follow(wants);
    this.#residents.renewed(askedAt + lease);
    this.#peers.update(this.view);
    this.#events.renewed(gained);
    this.#shed();
    if (gained || change.release.length > 0) this.#peers.nudge(this.view);
    const next = this.#plan().change;
    this.#again ||= next.take.length + next.release.length > 0 || next.note !== this.#note;
    return true;
  }

  #plan(): { change: LeaseChange; wants: number[] } {
    const { view, leaving } = this;
    const { holder } = this.#peers;
    const wants = leaving ? [] : this.#events.wants();
    const wanted = view.wantedByOthers(holder);
    const [take, release]: [number[], number[]] = [[], []];
    view.owners.forEach((owner, shard) => {
      const isOver = owner?.member.holder === holder && !this.#residents.shards[shard] && !this.#moving.has(shard);
      if (isOver) release.push(shard);
      if (leaving || (owner !== undefined && !isOver)) return;
      if (wants.includes(shard) || (view.homes[shard] === holder && !wanted.has(shard))) take.push(shard);
    });
    const note: Note = { node: this.#context.node?.name, leaving, wants, machine: thisMachine(), pid: process.pid };
    return { change: { holder, duration: this.#context.lease, note: JSON.stringify(note), release, take }, wants };
  }

  /** Serves what the store says that this node holds, and nothing else. */
  #follow(wants: number[]): boolean {
    const residents = this.#residents;
    const { holder } = this.#peers;
    let gained = false;
    this.view.owners.forEach((owner, number) => {
      const epoch = owner?.member.holder === holder ? owner.epoch : undefined;
      const shard = residents.shards[number];
      if (shard !== undefined && shard.epoch !== epoch) void residents.close(shard, { shutdown: 'moved' });
      if (epoch === undefined || epoch === this.#served[number] || this.leaving) return;
      this.#served[number] = epoch;
      const stay = wants.includes(number) ? this.#context.lease : 0;
      residents.shards[number] = new Shard(this.#context, number, epoch, stay);
      gained = true;
    });
    return gained;
  }

  /** Begins to give away the shards that another node has asked for, and a few of those that belong on another. */
  #shed(): void {
    const { view } = this;
    const { clock, period } = this.#context;
    const now = clock.monotonic();
    const wanted = view.wantedByOthers(this.#peers.holder);
    const reachable = new Set(this.#peers.successors(view).map(({ holder }) => holder));
    if (this.leaving || wanted.size + reachable.size === 0) return;
    let room = MOVING - this.#moving.size - view.owners.filter((owner) => owner === undefined).length;
    for (const shard of this.#residents.shards) {
      if (shard === undefined || shard.held) continue;
      // The calls that it was taken for get a moment first, or two nodes could pass it back and forth unused.
      const isWanted = wanted.has(shard.shard) && now >= shard.takenAt + period / 2;
      const isAstray = reachable.has(view.homes[shard.shard]!) && now >= shard.staysUntil && room-- > 0;
      if (isWanted || isAstray) void this.#move(shard, MOVE_LIMIT, false);
    }
  }

  #move(shard: Shard, limit: number, must: boolean): Promise<void> {
    const earlier = this.#moving.get(shard.shard);
    const move = (async (): Promise<void> => {
      if (earlier !== undefined) await earlier;
      const deadline = this.#context.clock.monotonic() + limit;
      // A key that was let through may begin a turn between the moment of quiet and this one.
      do await shard.quiesce(Math.max(0, deadline - this.#context.clock.monotonic()));
      while (!shard.closed && !shard.quiet && this.#context.clock.monotonic() < deadline);
      if (must || shard.quiet) return this.#residents.close(shard, must ? 'shutdown' : { shutdown: 'moved' });
      shard.staysUntil = this.#context.clock.monotonic() + this.#context.lease;
      if (!this.leaving) shard.resume();
    })().then(() => {
      if (this.#moving.get(shard.shard) === move) this.#moving.delete(shard.shard);
      if (shard.closed) this.hurry();
    });
    this.#moving.set(shard.shard, move);
    return move;
  }

  #endLease(holder: string): Promise<unknown> {
    return this.#ask({ holder, duration: 0, note: '', release: [], take: [] }).catch(ignore);
  }

  /** A renewal that hangs is given up while there is still time for another. */
  #ask(change: LeaseChange): Promise<Leases> {
    const context = this.#context;
    const limit = Math.min(context.storeTimeout, Math.max(context.lease / 2, 500));
    return context.ask('lease', (timeout) => context.store.lease(context.code.name, change, timeout), limit);
  }
}
