import { inspect } from 'node:util';
import { ProcessExit, WhitebeamError } from '../base/errors.js';
import { isThenable } from '../base/promises.js';
import { registerName, unregisterName } from '../identity/names.js';
import type { Runtime } from '../kernel/runtime.js';
import { startTimer, type Timer, type TimerOptions } from '../time/timer.js';
import { badArgument, checkOptions, checkValue, rules } from '../base/validate.js';
import {
  type Address,
  describe,
  fixed,
  isRemoteName,
  isVia,
  type Locatable,
  locate,
  type Name,
  resolve,
  resolveOrThrow,
} from '../identity/address.js';
import { runDeferred, unwindingOf } from '../lifecycle/cleanup.js';
import { runAs } from '../scheduler/running.js';
import { fail, terminate } from '../lifecycle/exit.js';
import { envelope, EXIT } from '../messaging/envelope.js';
import type { Exit, MonitorRef } from '../messaging/messages.js';
import { sendRepeatedly } from '../messaging/interval.js';
import { Monitor } from '../messaging/monitor.js';
import type { Pid } from '../identity/pid.js';
import type { Process } from '../lifecycle/process.js';
import { isOnlyAfter, Messages, receive } from './receive.js';
import type { Body, ReceiveOptions, Self, SpawnOptions } from './self.js';
import { sendLater, sendNow, sendWithRoom } from '../messaging/send.js';
import { createProcess, FunctionProgram, stillborn } from '../lifecycle/spawn.js';
import { checkSpawn, kernelFor } from './spawn.js';
import { sleep, waitFor, waitOfTheDead } from '../lifecycle/wait.js';

/** Spawns `body` for `creator`, if that is known, and with a link to it if `linked`. */
export function spawnBody(creator: Process | undefined, body: Body, options?: SpawnOptions, linked = false): Process {
  checkSpawn(body, options);
  const equip = (process: Process): void => {
    process.self = new ProcessSelf(process);
    process.program = new FunctionProgram(process, body);
  };
  const parent = linked ? creator : undefined;
  return createProcess(kernelFor(options, creator), options, parent, equip, creator ?? creatorIn(options));
}

/** The process that passed its `self` as the options, if one did. */
export function creatorIn(options: object | undefined): Process | undefined {
  return options instanceof ProcessSelf ? readProcess(options) : undefined;
}

/** The process behind a `self` that a user passed in. */
export function processOf(self: Self): Process {
  if (!(self instanceof ProcessSelf)) throw badArgument('self', 'the `self` that a process was given', self);
  return readProcess(self);
}

let readProcess: (self: ProcessSelf) => Process;

/** The one implementation of {@link Self}, which documents it. */
export class ProcessSelf implements Self, Locatable {
  readonly #process: Process;

  constructor(process: Process) {
    this.#process = process;
  }

  get pid(): Pid {
    return this.#process.pid;
  }

  get runtime(): Runtime {
    return this.#process.kernel.runtime;
  }

  get parent(): Pid | undefined {
    return this.#process.parent?.pid;
  }

  get signal(): AbortSignal {
    const process = this.#process;
    if (!process.alive && process.more.controller === undefined) return AbortSignal.abort(unwindingOf(process));
    return (process.more.controller ??= new AbortController()).signal;
  }

  get trapExit(): boolean {
    return this.#process.trapExit;
  }

  set trapExit(value: boolean) {
    checkValue('trapExit', value, rules.boolean);
    this.#process.trapExit = value;
  }

  receive(first?: ReceiveOptions | ((message: unknown) => boolean), second?: ReceiveOptions): Promise<never> {
    const match = typeof first === 'function' ? first : undefined;
    const options = typeof first === 'function' ? second : (first ?? second);
    if (options !== undefined && !isOnlyAfter(options)) checkOptions('receive', options, receiveRules);
    return receive(this.#process, match, options?.after ?? Infinity) as Promise<never>;
  }

  [Symbol.asyncIterator](): AsyncIterator<unknown> {
    return new Messages(this.#process);
  }

  sleep(delay: number): Promise<void> {
    checkValue('sleep: the delay', delay, rules.duration);
    return sleep(this.#process, delay);
  }

  wait<T>(promise: T | PromiseLike<T>): Promise<T> {
    return waitFor(this.#process, promise);
  }

  send(to: Address, message: unknown): void {
    if (this.#process.alive) sendNow(this.#process.kernel, to, message);
  }

  sendWhenRoom(to: Address, message: unknown): Promise<void> {
    const process = this.#process;
    return process.alive ? this.wait(sendWithRoom(process.kernel, to, message, this.signal)) : waitOfTheDead(process);
  }

  sendAfter(delay: number, to: Address, message: unknown, options?: TimerOptions): Timer {
    return this.#process.alive ? sendLater(this.#process.kernel, delay, to, message, options) : { cancel: () => false };
  }

  sendInterval(interval: number, to: Address, message: unknown, options?: TimerOptions): Timer {
    const { alive, kernel } = this.#process;
    return alive ? sendRepeatedly(kernel, interval, to, message, options) : { cancel: () => false };
  }

  setTimer(delay: number, callback: () => unknown, options?: TimerOptions): Timer {
    checkValue('setTimer: the delay', delay, rules.duration);
    return startTimer(this.#process.kernel, delay, this.guard(callback), this.#process, options?.keepAlive);
  }

  spawn<T>(body: Body<T>, options?: SpawnOptions): Pid<T> {
    const { alive, kernel } = this.#process;
    return (alive ? spawnBody(this.#process, body as Body, options) : stillborn(kernel)).pid;
  }

  spawnLink<T>(body: Body<T>, options?: SpawnOptions): Pid<T> {
    const { alive, kernel } = this.#process;
    return (alive ? spawnBody(this.#process, body as Body, options, true) : stillborn(kernel)).pid;
  }

  spawnMonitor<T>(body: Body<T>, options?: SpawnOptions): { pid: Pid<T>; ref: MonitorRef } {
    const pid = this.spawn(body, options);
    return { pid, ref: this.monitor(pid) };
  }

  link(to: Address): void {
    const process = this.#process;
    if (!process.alive) return;
    const peer = resolve(process.kernel, to);
    if (peer === process) return;
    if (isRemoteName(to)) throw badArgument('link: the process', 'a pid or a local name', to);
    // As in OTP, a remote process that is dead answers with an exit signal, never with an error here.
    if (peer !== undefined && (peer.alive || peer.node !== undefined)) {
      // This side first: a remote peer that cannot be reached answers at once, over the link.
      process.link(peer);
      peer.link(process);
    } else if (peer !== undefined && process.trapExit) {
      process.post(envelope(EXIT, { type: 'EXIT', pid: peer.pid, reason: 'noproc' } satisfies Exit));
    } else {
      throw new WhitebeamError('noproc', `Cannot link to ${describe(to)}: there is no such process`);
    }
  }

  unlink(from: Address): void {
    const process = this.#process;
    const peer = process.alive ? resolve(process.kernel, from) : undefined;
    if (peer === undefined) return;
    process.unlink(peer);
    peer.unlink(process);
  }

  monitor(target: Address): MonitorRef {
    return new Monitor(this.#process, resolve(this.#process.kernel, target), nameIn(target));
  }

  demonitor(ref: MonitorRef, options?: { flush?: boolean }): boolean {
    if (!(ref instanceof Monitor)) throw badArgument('demonitor: the reference', 'one that monitor gave', ref);
    return ref.cancel(this.#process, options?.flush ?? false);
  }

  exit(reason: unknown): never;
  exit(to: Address, reason: unknown): void;
  exit(...args: unknown[]): void {
    const process = this.#process;
    if (args.length >= 2) {
      if (process.alive) resolveOrThrow(process.kernel, args[0] as Address).signal(process, args[1], false);
      return;
    }
    const reason = args.length === 0 ? 'normal' : args[0];
    if (process.program?.exit === undefined) terminate(process, reason, true);
    else process.program.exit(reason);
    // A behaviour may still be in its `terminate`.
    if (process.alive) throw new ProcessExit(reason);
    process.more.interrupted = true;
    throw unwindingOf(process);
  }

  register(name: Name): void {
    if (this.#process.alive) registerName(this.#process, name, 'badarg');
  }

  unregister(name: string): void {
    if (this.#process.alive) unregisterName(this.#process.kernel, name);
  }

  defer(cleanup: () => unknown): () => void {
    checkValue('defer: the clean-up', cleanup, rules.function);
    const process = this.#process;
    // Wrapped, so that withdrawing one use of a function leaves the others.
    const entry = (): unknown => cleanup();
    if (process.alive) (process.more.deferred ??= []).push(entry);
    else runDeferred(process, [entry]);
    return () => {
      const index = process.more.deferred?.lastIndexOf(entry) ?? -1;
      if (index >= 0) process.more.deferred!.splice(index, 1);
    };
  }

  guard<Args extends unknown[]>(callback: (...args: Args) => unknown): (...args: Args) => void {
    checkValue('guard: the callback', callback, rules.function);
    const process = this.#process;
    return (...args) => {
      if (!process.alive) return;
      try {
        const result = runAs(process, () => callback(...args));
        if (isThenable(result)) result.then(undefined, (error) => fail(process, error));
      } catch (error) {
        fail(process, error);
      }
    };
  }

  [locate](): Process {
    return this.#process;
  }

  get [fixed](): boolean {
    return true;
  }

  [inspect.custom](): string {
    return `Self(${this.#process.toString()})`;
  }

  static {
    readProcess = (self) => self.#process;
  }
}

const receiveRules = { after: rules.duration };

function nameIn(address: Address): string | undefined {
  if (typeof address === 'string') return address;
  return isVia(address) ? address.toString() : isRemoteName(address) ? address.name : undefined;
}
