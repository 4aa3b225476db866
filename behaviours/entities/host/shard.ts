import type { Timer } from '../../../runtime/time/timer.js';
import type { Activation } from '../entity/activation.js';
import type { Context } from './context.js';

/** A shard that this node serves, under one epoch. Once closed it is never served under that epoch again. */
export class Shard {
  readonly shard: number;
  readonly epoch: number;
  /** Until when it is not given to the node that it belongs on, on the monotonic clock. */
  staysUntil: number;
  readonly takenAt: number;
  readonly activations = new Map<string, Activation>();
  /** While it is held, messages are queued and no turn begins. */
  held = false;
  closed = false;
  readonly #context: Context;
  #watchers: (() => boolean)[] = [];

  constructor(context: Context, shard: number, epoch: number, stay: number) {
    this.#context = context;
    this.shard = shard;
    this.epoch = epoch;
    this.takenAt = context.clock.monotonic();
    this.staysUntil = this.takenAt + stay;
  }

  /**
   * Holds the shard until the work that has begun is committed, or for `limit` at most. A turn may be waiting for
   * another key of this very shard, so the keys that are at rest are let through now and then. The pauses between grow,
   * so that one of them is longer than a turn.
   */
  async quiesce(limit: number): Promise<void> {
    this.held = true;
    let timer: Timer;
    const letThrough = (pause: number): void => {
      timer = this.#context.after(pause, () => {
        for (const activation of this.activations.values()) {
          activation.passUntil = activation.turn === undefined ? Infinity : -Infinity;
          activation.advance();
          if (activation.queue.first === undefined) activation.passUntil = -Infinity;
        }
        this.changed();
        letThrough(Math.min(pause * 2, 1000));
      });
    };
    letThrough(20);
    await this.#context.within(
      limit,
      this.until(() => this.closed || this.quiet),
    );
    timer!.cancel();
  }

  get quiet(): boolean {
    for (const activation of this.activations.values()) if (activation.working) return false;
    return true;
  }

  resume(): void {
    this.held = false;
    for (const activation of this.activations.values()) activation.advance();
  }

  /** Resolves once `test` holds. It is tried whenever a commit or a process of this shard ends. */
  until(test: () => boolean): Promise<void> {
    return new Promise((resolve) => {
      this.#watchers.push(() => test() && (resolve(), true));
      this.changed();
    });
  }

  changed(): void {
    if (this.#watchers.length > 0) this.#watchers = this.#watchers.filter((isDone) => !isDone());
  }
}
