import type { Awaitable } from '../base/promises.js';
import type { Runtime } from '../kernel/runtime.js';
import type { Timer, TimerOptions } from '../time/timer.js';
import type { Address, Name } from '../identity/address.js';
import type { MailboxOptions } from '../messaging/bound.js';
import type { Down, Exit, MonitorRef, TIMEOUT } from '../messaging/messages.js';
import type { Pid } from '../identity/pid.js';

/** The code of a process. It ends with `'normal'` when this returns, or with whatever this throws. */
export type Body<M = unknown> = (self: Self<M>) => unknown;

/** How a process is set up before it runs. */
export interface SpawnOptions {
  /** Registers the process. A clash is an `already_started` error that names the holder. */
  name?: Name;
  /** What reports and the observer call the process when it has no name. */
  label?: string;
  /** Traps exits from the very start. */
  trapExit?: boolean;
  mailbox?: MailboxOptions;
  /** By default the parent's runtime, or else the default one. */
  runtime?: Runtime;
}

/** How long a receive waits. */
export interface ReceiveOptions {
  /** Gives `TIMEOUT` after this many milliseconds; 0 only looks at what is there. */
  after: number;
}

/**
 * A process's view of itself; `M` is what it expects to be sent. Once the process has ended, nothing done through it
 * has any effect, its pending (or next) wait rejects, and later waits never settle.
 */
export interface Self<M = unknown> extends AsyncIterable<M | Exit | Down> {
  readonly pid: Pid<M>;
  readonly runtime: Runtime;
  /** The process that started this one with a link, such as its supervisor. */
  readonly parent: Pid | undefined;
  /** Aborted when the process ends, for `fetch`, streams and the like. */
  readonly signal: AbortSignal;
  /** Whether exit signals, other than `kill`, arrive as {@link Exit} messages instead of ending the process. */
  trapExit: boolean;

  /** Waits for the next message, or for the first that `match` accepts; the others stay in order. */
  receive(): Promise<M | Exit | Down>;
  receive(options: ReceiveOptions): Promise<M | Exit | Down | typeof TIMEOUT>;
  receive<T extends M | Exit | Down>(match: (message: M | Exit | Down) => message is T): Promise<T>;
  receive<T extends M | Exit | Down>(
    match: (message: M | Exit | Down) => message is T,
    options: ReceiveOptions,
  ): Promise<T | typeof TIMEOUT>;
  receive(match: (message: M | Exit | Down) => boolean): Promise<M | Exit | Down>;
  receive(
    match: (message: M | Exit | Down) => boolean,
    options: ReceiveOptions,
  ): Promise<M | Exit | Down | typeof TIMEOUT>;
  /** Waits on the runtime's clock. `sleep(0)` lets other processes and the event loop have their turn. */
  sleep(delay: number): Promise<void>;
  /** Makes a foreign promise a wait of this process, so that the code after it never runs once the process is dead. */
  wait<T>(promise: Awaitable<T>): Promise<T>;

  /** Sends a message. A name that no one holds is a `badarg`; a dead pid is no error. */
  send<T>(to: Address<T>, message: NoInfer<T>): void;
  /** Sends once the receiver's bounded mailbox has room. */
  sendWhenRoom<T>(to: Address<T>, message: NoInfer<T>): Promise<void>;
  /** Sends after a delay. The timer ends with the receiver if that is a pid; a name is looked up when it fires. */
  sendAfter<T>(delay: number, to: Address<T>, message: NoInfer<T>, options?: TimerOptions): Timer;
  /** Sends every `interval` milliseconds, without drift, until the receiver ends. A name is looked up once, now. */
  sendInterval<T>(interval: number, to: Address<T>, message: NoInfer<T>, options?: TimerOptions): Timer;
  /** Calls `callback` after a delay, under {@link Self.guard}. The timer ends with this process. */
  setTimer(delay: number, callback: () => unknown, options?: TimerOptions): Timer;

  /** Starts a process in the same runtime, with no link to this one. */
  spawn<T = unknown>(body: Body<T>, options?: SpawnOptions): Pid<T>;
  /** Spawns and links in one step. */
  spawnLink<T = unknown>(body: Body<T>, options?: SpawnOptions): Pid<T>;
  /** Spawns and monitors in one step. */
  spawnMonitor<T = unknown>(body: Body<T>, options?: SpawnOptions): { pid: Pid<T>; ref: MonitorRef };
  /** Links to a process. A dead one is a `noproc` error, or an exit message if this process traps exits. */
  link(to: Address): void;
  /** Removes the link to a process, if there is one. */
  unlink(from: Address): void;
  /** Asks for a {@link Down} message when a process ends; at once, with `'noproc'`, if there is none. */
  monitor(target: Address): MonitorRef;
  /** Cancels a monitor, and says whether it had yet to fire. `flush` removes its message if it had. */
  demonitor(ref: MonitorRef, options?: { flush?: boolean }): boolean;
  /** Ends this process, as `exit/1`, and throws to unwind its code. */
  exit(reason: unknown): never;
  /** Sends an exit signal, as `exit/2`. `'kill'` cannot be trapped. */
  exit(to: Address, reason: unknown): void;

  /** Names this process until it ends. A clash, or a second name, is a `badarg`. */
  register(name: Name): void;
  /** Frees a registered name. */
  unregister(name: string): void;

  /**
   * Runs `cleanup` however the process ends, even on a kill: last deferred first, each awaited. Returns a function
   * that withdraws it. If the process has already ended, it runs at once, so that a late resource is still freed.
   */
  defer(cleanup: () => unknown): () => void;
  /** Wraps a callback so that a throw or rejection in it ends this process, and so that it does nothing afterwards. */
  guard<Args extends unknown[]>(callback: (...args: Args) => unknown): (...args: Args) => void;
}
