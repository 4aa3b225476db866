import { AsyncResource } from 'node:async_hooks';
import { performance } from 'node:perf_hooks';
import { setImmediate } from 'node:timers';
import type { Endpoint } from '../identity/endpoint.js';
import type { Process } from '../lifecycle/process.js';
import type { Envelope } from '../messaging/envelope.js';

/** Something in the run queue. `run` must not throw. */
export interface Runnable {
  nextRunnable: Runnable | undefined;
  run(): void;
}

/** Decides when the processes of a runtime run. There is one for the thread, and `explore` brings its own. */
export interface Scheduler {
  enqueue(runnable: Runnable): void;
  /** Says that the current step has resolved a promise, so that the code which awaits it should run next. */
  handOver(): void;
  /** Whether a process that has handled `count` messages in this turn may take another. */
  mayContinue(count: number): boolean;
  /** Runs `callback` once the code that is now running, and all that it has resumed, has let go of the thread. */
  afterTurn(callback: () => void): void;
  /** Resolves after that too, and lets others run meanwhile. */
  nextTurn(): Promise<void>;
  /** Hears of each message. A cast that joins a long mailbox has no envelope. */
  posted(to: Process, item: Envelope | undefined): void;
  /** Passes on an outcome that reaches its `waiter` outside the mailbox: a reply, the end of a start, an exit. */
  relay<T>(outcome: Promise<T>, from: Endpoint, what: string, waiter?: Process): Promise<T>;
}

/** How long processes may run before the event loop gets a turn, in milliseconds. */
const SLICE = 2;
/** The most steps between two looks at the time. */
const MAX_STRIDE = 32;
/** The most messages that one process handles before the next has its turn. */
const MAX_BATCH = 1024;

/**
 * The run queue of this thread, drained from a microtask. A slice spans many drains, since async processes resume
 * between them; when it is used up, nothing more runs until the event loop has come round.
 */
class RunQueue implements Scheduler {
  length = 0;
  /** Messages posted since the thread began. */
  messages = 0;
  #head: Runnable | undefined;
  #tail: Runnable | undefined;
  #draining = false;
  #handedOver = false;
  #sliceEnd = 0;
  #exhausted = false;
  #lastLook = 0;
  #stride = 1;
  #untilLook = 1;
  #turnRequested = false;
  #afterTurn: (() => void)[] = [];
  // A drain would otherwise inherit the AsyncLocalStorage context of whoever woke it, and show it to every process.
  readonly #neutral = new AsyncResource('Whitebeam');
  readonly #resolved = Promise.resolve();

  /** Nothing is runnable and nothing waits for the next turn of the event loop. */
  get idle(): boolean {
    return this.length === 0 && !this.#turnRequested;
  }

  enqueue(runnable: Runnable): void {
    if (this.#tail === undefined) this.#head = runnable;
    else this.#tail.nextRunnable = runnable;
    this.#tail = runnable;
    this.length++;
    if (!this.#draining) this.#requestDrain();
  }

  /**
   * Ends this drain after the current step, which has resolved a promise. The code that awaits it then runs next and
   * is counted against the slice, where resolving many at once would let them all run without a pause.
   */
  handOver(): void {
    this.#handedOver = true;
  }

  /** Whether a process that has handled `count` messages in this turn may take another. */
  mayContinue(count: number): boolean {
    if (count >= MAX_BATCH) return false;
    // Looks at 2, 4, 8… messages, so that a slow handler is noticed early and a quick one is seldom interrupted.
    if (count > 1 && ((count & (count - 1)) === 0 || count % 64 === 0)) this.#look();
    return !this.#exhausted;
  }

  /** Runs `callback` once the event loop has come round. */
  afterTurn(callback: () => void): void {
    this.#afterTurn.push(callback);
    this.#requestTurn();
  }

  /** Resolves once the event loop has come round. */
  nextTurn(): Promise<void> {
    return new Promise((resolve) => this.afterTurn(resolve));
  }

  posted(): void {
    this.messages++;
  }

  relay<T>(outcome: Promise<T>): Promise<T> {
    return outcome;
  }

  /** Runs `callback` outside any caller's AsyncLocalStorage context. */
  neutrally<T>(callback: () => T): T {
    return this.#neutral.runInAsyncScope(callback);
  }

  #requestDrain(): void {
    this.#draining = true;
    void this.neutrally(this.#pump);
  }

  /** Lingers for a tick after each drain, since the code that a drain resumes usually sends something at once. */
  readonly #pump = async (): Promise<void> => {
    await this.#resolved;
    while (this.#head !== undefined && this.#drain()) await this.#resolved;
    this.#draining = this.#head !== undefined;
    if (this.#draining) this.afterTurn(() => this.#requestDrain());
  };

  /** Runs steps until one hands over or none is left. Gives `false` once the slice is used up. */
  #drain(): boolean {
    if (this.#sliceEnd === 0) this.#beginSlice();
    this.#handedOver = false;
    for (let next = this.#head; next !== undefined && !this.#handedOver; next = this.#head) {
      if (--this.#untilLook < 0) this.#look();
      if (this.#exhausted) return false;
      this.#head = next.nextRunnable;
      if (this.#head === undefined) this.#tail = undefined;
      next.nextRunnable = undefined;
      this.length--;
      try {
        next.run();
      } catch (error) {
        // Only a fault in the runtime, or a full stack, comes this far. It must not also stop every other process.
        queueMicrotask(() => {
          throw error;
        });
      }
    }
    return true;
  }

  #beginSlice(): void {
    this.#lastLook = performance.now();
    this.#sliceEnd = this.#lastLook + SLICE;
    this.#stride = this.#untilLook = 1;
    this.#requestTurn();
  }

  /** Reading the time costs as much as a step, so it is read less often while steps are quick. */
  #look(): void {
    const now = performance.now();
    this.#stride = now - this.#lastLook < 0.1 ? Math.min(this.#stride * 2, MAX_STRIDE) : 1;
    this.#untilLook = this.#stride - 1;
    this.#lastLook = now;
    if (this.#sliceEnd !== 0 && now >= this.#sliceEnd) this.#exhausted = true;
  }

  #requestTurn(): void {
    if (this.#turnRequested) return;
    this.#turnRequested = true;
    this.neutrally(() => setImmediate(this.#onTurn));
  }

  readonly #onTurn = (): void => {
    this.#turnRequested = this.#exhausted = false;
    this.#sliceEnd = 0;
    if (this.#afterTurn.length > 0) for (const callback of this.#afterTurn.splice(0)) callback();
  };
}

/** One for the thread: runtimes are separate in names, time and logging, but share the one event loop. */
export const scheduler = new RunQueue();
