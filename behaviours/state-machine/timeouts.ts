import { type Envelope, envelope, INTERNAL } from '../../runtime/messaging/envelope.js';
import type { Process } from '../../runtime/lifecycle/process.js';
import { startTimer, type Timer } from '../../runtime/time/timer.js';
import type { TimeoutEvent } from './events.js';
import type { Actions, TimeoutAction } from './transitions.js';

interface Pending {
  readonly event: { type: TimeoutEvent['type']; name?: string; content: unknown };
  /** Missing for a timeout of 0, which waits for no clock. */
  timer?: Timer;
}

/** The timeouts of one state machine, by the rules of `gen_statem`. */
export class Timeouts {
  readonly #process: Process;
  readonly #pending = new Map<string, Pending>();
  /** The envelopes that timers have posted, which count only while their timeout is still the pending one. */
  readonly #posted = new WeakMap<Envelope, Pending>();

  constructor(process: Process) {
    this.#process = process;
  }

  /** Sets the timeouts among `actions`, in the order in which they are written. */
  apply(actions: Actions<unknown>): void {
    for (const key in actions) {
      if (key === 'timeout') this.#set({ type: 'timeout' }, actions.timeout);
      else if (key === 'stateTimeout') this.#set({ type: 'state_timeout' }, actions.stateTimeout);
      else if (key === 'timeouts') {
        for (const [name, action] of Object.entries(actions.timeouts ?? {})) {
          this.#set({ type: 'named_timeout', name }, action);
        }
      }
    }
  }

  cancel(key: string): void {
    this.#pending.get(key)?.timer?.cancel();
    this.#pending.delete(key);
  }

  /** Takes the oldest timeout of 0. These come after queued events, and before the mailbox. */
  takeImmediate(): Envelope | undefined {
    for (const [key, { event, timer }] of this.#pending) {
      if (timer !== undefined) continue;
      this.#pending.delete(key);
      return envelope(INTERNAL, event);
    }
    return undefined;
  }

  /** Notes that `item` is about to be handled. Gives `false` for a timeout that was cancelled while in the mailbox. */
  admit(item: Envelope): boolean {
    const posted = item.kind === INTERNAL ? this.#posted.get(item) : undefined;
    if (posted !== undefined) {
      const key = keyOf(posted.event);
      // It may be postponed, and is then an event like any other.
      this.#posted.delete(item);
      if (this.#pending.get(key) !== posted) return false;
      this.#pending.delete(key);
    }
    this.cancel('timeout');
    return true;
  }

  #set(which: Omit<TimeoutEvent, 'content'>, action: TimeoutAction | undefined): void {
    if (action === undefined) return;
    const key = keyOf(which);
    const { after, content } = typeof action === 'number' ? { after: action, content: undefined } : action;
    const running = this.#pending.get(key);
    if (after === undefined && running !== undefined) return void (running.event.content = content);
    this.cancel(key);
    if (after === Infinity) return;
    const pending: Pending = { event: { ...which, content } };
    this.#pending.set(key, pending);
    // As in OTP, new content for a timer that is not running is a timeout of 0.
    if (after) pending.timer = startTimer(this.#process.kernel, after, () => this.#lapse(pending), this.#process);
  }

  #lapse(pending: Pending): void {
    const item = envelope(INTERNAL, pending.event);
    this.#posted.set(item, pending);
    this.#process.post(item);
  }
}

function keyOf({ type, name }: Omit<TimeoutEvent, 'content'>): string {
  return name === undefined ? type : `${type}:${name}`;
}
