import { WhitebeamError } from '../base/errors.js';
import { startTimer } from '../time/timer.js';
import { type Envelope, INFO, isPlain, opened } from '../messaging/envelope.js';
import { TIMEOUT } from '../messaging/messages.js';
import type { Process } from '../lifecycle/process.js';
import { Wait, waitOfTheDead } from '../lifecycle/wait.js';

type Match = (message: unknown) => boolean;

/** Waits for the first message that `match` accepts, or for `after` milliseconds. */
export function receive(process: Process, match: Match | undefined, after: number): Promise<unknown> {
  if (!process.alive) return waitOfTheDead(process);
  if (process.receiver !== undefined) {
    const advice = 'To give up after a time, pass { after } instead of racing it against a timer';
    throw new WhitebeamError('badarg', `${process.toString()} is already waiting in a receive. ${advice}`);
  }
  return new Receiver(process, match, after).promise;
}

class Receiver extends Wait<unknown> {
  private readonly match: Match | undefined;
  private lapsed: boolean;

  constructor(process: Process, match: Match | undefined, after: number) {
    super(process);
    this.match = match;
    this.lapsed = after === 0;
    if (after > 0 && after !== Infinity) this.timer = startTimer(process.kernel, after, () => this.lapse());
    if (process.first !== undefined || this.lapsed) process.schedule();
  }

  /** Looks at the messages that have come since it last looked. */
  poll(): void {
    try {
      const item = this.take();
      if (item !== undefined) {
        this.finish(opened(item), false);
        this.process.took(item);
      } else if (this.lapsed) {
        this.finish(TIMEOUT, false);
      }
    } catch (error) {
      this.finish(error, true);
    }
  }

  // Not among what the process owns: beside a monitor or a timer, every receive would cost an entry in a Set.
  protected override attach(): void {
    this.process.receiver = this;
    this.process.passed = undefined;
  }

  protected override detach(): void {
    this.process.receiver = this.process.passed = undefined;
  }

  private take(): Envelope | undefined {
    const process = this.process;
    const match = this.match;
    if (match === undefined && process.first?.kind === INFO) return process.takeAfter(undefined);
    const serves = process.program?.serves === true;
    return process.search((item) => {
      if (serves && !isPlain(item)) return false;
      return match === undefined || match(opened(item));
    });
  }

  private lapse(): void {
    this.lapsed = true;
    this.process.schedule();
  }

  private finish(outcome: unknown, failed: boolean): void {
    if (this.process.alive) this.settle(outcome, failed);
  }
}
