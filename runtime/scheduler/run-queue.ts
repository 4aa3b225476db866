import { AsyncResource } from 'node:async_hooks';
import { fakeTimers, realSetImmediate } from '../base/fake-timers.js';
import type { Process } from '../lifecycle/process.js';
import type { Envelope } from '../messaging/envelope.js';
import { Meter } from './meter.js';
import type { Runnable, Scheduler } from './scheduler.js';

/** How long processes may run before the event loop gets a turn, in milliseconds. */
const SLICE = 2;
/** Fake time moves on at each turn of the loop, and would leave behind whatever a slice had cut short. */
const FAKED_SLICE = 500;
/** The most steps between two looks at the time. */
const MAX_STRIDE = 64;
/** The most steps that one process takes before the next has its turn. */
const MAX_BATCH = 1024;
/** After this many steps in a row, a process is expected to take more, and the pump stops checking on it. */
const LONG_BATCH = 16;

const resolved = Promise.resolve();
// Taken now, since fake timers replace it.
const nextTick = process.nextTick.bind(process);

/**
 * The run queue of this thread, drained from a microtask, the pump. A slice spans many drains, since async processes
 * resume between them; when it is used up, nothing more runs until the event loop has come round.
 *
 * A step that resolves a promise hands over: the pump runs nothing more until the code that awaits it has had its
 * tick. So that code is counted against the slice and to its process, and no other process can kill it in between.
 */
export class RunQueue implements Scheduler {
  length = 0;
  /** Messages posted since the thread began. */
  messages = 0;
  private head: Runnable | undefined = undefined;
  private tail: Runnable | undefined = undefined;
  private readonly meter = new Meter();
  /** The pump is queued, running, or waiting for something that will queue it. */
  private pumping = false;
  private parked = false;
  private handedOver = false;
  private handedOut = false;
  private batch = 0;
  private sliceEnd = 0;
  private exhausted = false;
  private lastLook = 0;
  private stride = 1;
  private untilLook = 1;
  private turnRequested = false;
  private afterTurnCallbacks: (() => void)[] = [];
  // A drain would otherwise inherit the AsyncLocalStorage context of whoever woke it, and show it to every process.
  private readonly neutral = new AsyncResource('Whitebeam');

  /** Nothing is runnable and nothing waits for the next turn of the event loop. */
  get idle(): boolean {
    return this.length === 0 && !this.turnRequested;
  }

  enqueue(runnable: Runnable): void {
    if (this.tail === undefined) this.head = runnable;
    else this.tail.nextRunnable = runnable;
    this.tail = runnable;
    this.length++;
    if (!this.pumping) this.startPump();
  }

  enqueueRelayed(runnable: Runnable): void {
    this.enqueue(runnable);
  }

  handOver(item: Envelope | undefined): void {
    this.meter.item = item;
    this.handedOver = true;
  }

  handOut(): void {
    this.handedOut = true;
    this.unpark();
  }

  mayReceive(process: Process): boolean {
    return !this.handedOut && this.mayContinue(process);
  }

  mayContinue(process: Process, item?: Envelope): boolean {
    if (this.meter.process !== process) return false;
    this.endStep(item);
    return ++this.batch < MAX_BATCH && !this.exhausted;
  }

  ending(process: Process): void {
    if (this.meter.process === process) this.endStep();
  }

  /** Runs `callback` once the event loop has come round. */
  afterTurn(callback: () => void): void {
    this.afterTurnCallbacks.push(callback);
    this.requestTurn();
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
    return this.neutral.runInAsyncScope(callback);
  }

  private startPump(): void {
    this.pumping = true;
    this.neutral.runInAsyncScope(this.queuePump);
  }

  private readonly queuePump = (): void => void resolved.then(this.pump);

  private readonly pump = (): void => {
    if (this.handedOver && !this.handedOut && this.meter.process !== undefined) return this.letContinue();
    this.endStep();
    this.meter.process = this.meter.item = undefined;
    if (this.head === undefined) this.pumping = false;
    // It lingers for a tick after each drain, since the code that a drain resumes usually sends something at once.
    else if (this.drain()) this.queuePump();
    else this.afterTurn(() => this.startPump());
  };

  /** The process that was handed over to has taken another step, whose reaction is queued behind the pump. */
  private letContinue(): void {
    this.handedOver = false;
    if (this.batch < LONG_BATCH) return this.queuePump();
    // `nextTick` comes once no microtask is left, so one of those replaces a tick of the pump for each step.
    this.parked = true;
    nextTick(this.unpark);
  }

  private readonly unpark = (): void => {
    if (!this.parked) return;
    this.parked = this.handedOver = false;
    this.startPump();
  };

  /** Runs turns until one hands over or none is left. Gives `false` once the slice is used up. */
  private drain(): boolean {
    const meter = this.meter;
    if (this.sliceEnd === 0) this.beginSlice();
    this.handedOver = this.handedOut = false;
    for (let next = this.head; next !== undefined; next = this.head) {
      if (this.exhausted) return false;
      this.head = next.nextRunnable;
      if (this.head === undefined) this.tail = undefined;
      next.nextRunnable = undefined;
      this.length--;
      this.batch = 0;
      meter.process = next.process;
      try {
        next.run();
      } catch (error) {
        // Only a fault in the runtime, or a full stack, comes this far. It must not also stop every other process.
        queueMicrotask(() => {
          throw error;
        });
      }
      if (this.handedOver && !this.handedOut) break;
      this.endStep();
      meter.process = meter.item = undefined;
      if (this.handedOut) break;
    }
    this.handedOver = false;
    return true;
  }

  private endStep(item?: Envelope): void {
    if (this.meter.endStep(item) || --this.untilLook < 0) this.look();
  }

  private beginSlice(): void {
    this.lastLook = this.meter.now();
    this.sliceEnd = this.lastLook + (fakeTimers() === undefined ? SLICE : FAKED_SLICE);
    this.stride = this.untilLook = 1;
    this.requestTurn();
  }

  /** Reading the time costs as much as a step, so it is read less often while steps are quick. */
  private look(): void {
    const now = this.meter.now();
    this.stride = now - this.lastLook < 0.1 ? Math.min(this.stride * 2, MAX_STRIDE) : 1;
    this.untilLook = this.stride - 1;
    this.lastLook = now;
    if (this.sliceEnd !== 0 && now >= this.sliceEnd) this.exhausted = true;
  }

  private requestTurn(): void {
    if (this.turnRequested) return;
    this.turnRequested = true;
    this.neutrally(() => realSetImmediate(this.onTurn));
  }

  private readonly onTurn = (): void => {
    this.turnRequested = this.exhausted = false;
    this.sliceEnd = 0;
    this.unpark();
    if (this.afterTurnCallbacks.length > 0) for (const callback of this.afterTurnCallbacks.splice(0)) callback();
  };
}
