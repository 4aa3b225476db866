import type { Endpoint } from '../identity/endpoint.js';
import type { Process } from '../lifecycle/process.js';
import type { Envelope } from '../messaging/envelope.js';
import { RunQueue } from './run-queue.js';

/** Something in the run queue. `run` must not throw. */
export interface Runnable {
  /** The process whose turn it is. */
  readonly process: Process;
  nextRunnable: Runnable | undefined;
  run(): void;
}

/** Decides when the processes of a runtime run. There is one for the thread, and `explore` brings its own. */
export interface Scheduler {
  enqueue(runnable: Runnable): void;
  /** Queues the wake of a process for an outcome that has been through `relay`. */
  enqueueRelayed(runnable: Runnable): void;
  /**
   * Says that the process whose turn it is goes on in a promise's reaction, with `item` as its message. That should
   * run before any other process does.
   */
  handOver(item: Envelope | undefined): void;
  /** Says that the step is about to resolve a promise for code outside any process, which should run next. */
  handOut(): void;
  /** Ends the step for `item`, and says whether it is still the turn of `process`, so that it may take another. */
  mayContinue(process: Process, item?: Envelope): boolean;
  /** As `mayContinue`, for a step that would begin in a promise's reaction. */
  mayReceive(process: Process): boolean;
  /** Says that `process` is about to end, and take with it what a report of its last step would need. */
  ending(process: Process): void;
  /** Runs `callback` once the code that is now running, and all that it has resumed, has let go of the thread. */
  afterTurn(callback: () => void): void;
  /** Resolves after that too, and lets others run meanwhile. */
  nextTurn(): Promise<void>;
  /** Hears of each message. A cast that joins a long mailbox has no envelope. */
  posted(to: Process, item: Envelope | undefined): void;
  /** Passes on an outcome that reaches its `waiter` outside the mailbox: a reply, the end of a start, an exit. */
  relay<T>(outcome: Promise<T>, from: Endpoint, what: string, waiter?: Process): Promise<T>;
}

/** One for the thread: runtimes are separate in names, time and logging, but share the one event loop. */
export const scheduler = new RunQueue();
