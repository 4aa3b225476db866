import type { Clock } from '../../../time/clock.js';
import { type Deadline, TimerQueue } from '../../../time/timer-queue.js';
import type { Actor } from './lanes.js';
import type { ExploringScheduler } from './scheduler.js';

/** Makes each timer that falls due a step. Those that one process has set keep their order, and the rest race. */
export class ExploringTimers extends TimerQueue {
  readonly #scheduler: ExploringScheduler;
  readonly #setters = new WeakMap<Deadline, Actor>();
  /** Those that are due and have not had their step. Until then they can be cancelled. */
  readonly #due = new Map<Deadline, object>();

  constructor(clock: Clock, scheduler: ExploringScheduler) {
    super(clock, scheduler);
    this.#scheduler = scheduler;
  }

  override add(deadline: Deadline, delay: number): void {
    this.#setters.set(deadline, this.#scheduler.actor);
    super.add(deadline, delay);
  }

  override remove(deadline: Deadline): void {
    this.#due.delete(deadline);
    super.remove(deadline);
  }

  protected override fire(deadline: Deadline): void {
    const run = (): void => void (this.#due.get(deadline) === step && this.#due.delete(deadline) && deadline.expire());
    const step = { kind: 'timer', run } as const;
    this.#due.set(deadline, step);
    this.#scheduler.add(this.#setters.get(deadline)!.lane('timers'), step);
  }
}
