import { WhitebeamError } from '../base/errors.js';
import { checkOptions, rules } from '../base/validate.js';
import type { Endpoint } from '../identity/endpoint.js';
import { CALL, type Envelope } from './envelope.js';
import type { Process } from '../lifecycle/process.js';

/** A bound on a mailbox. Exit signals, downs, timers' messages and system requests get past it. */
export interface MailboxOptions {
  /** The most messages that may wait. */
  limit: number;
  /** What one more does: it is refused (the default), the oldest makes way, or the process crashes. */
  overflow?: 'reject' | 'drop_oldest' | 'crash';
}

/** Someone waiting for room. `admit` posts their message. */
export interface Applicant {
  admit(): void;
}

export class Bound {
  readonly limit: number;
  readonly overflow: NonNullable<MailboxOptions['overflow']>;
  readonly applicants = new Set<Applicant>();
  dropped = 0;

  constructor(options: MailboxOptions) {
    checkOptions('mailbox', options, optionRules, ['limit']);
    this.limit = options.limit;
    this.overflow = options.overflow ?? 'reject';
  }

  /** Applies the overflow rule to a full mailbox, and says whether the newcomer may now go in. */
  makeRoom(process: Process): boolean {
    if (this.overflow === 'reject') return false;
    if (this.overflow === 'crash') {
      process.crash(new WhitebeamError('mailbox_full', `The mailbox passed its limit of ${this.limit} messages`));
      // One that is already stopping is left to finish.
      return !process.alive;
    }
    const oldest = process.extract(isBounded);
    if (oldest !== undefined) this.dropped++;
    oldest?.refuse?.();
    return true;
  }

  /** Lets waiting senders in, in order, as far as there is room. */
  refill(process: Process): void {
    for (const applicant of this.applicants) {
      if (process.queued >= this.limit) return;
      this.applicants.delete(applicant);
      applicant.admit();
    }
  }
}

export function isBounded(item: Envelope): boolean {
  return item.kind <= CALL;
}

export function mailboxFull(target: Endpoint): WhitebeamError {
  const what = target.node === undefined ? 'mailbox of' : 'outgoing buffer for';
  return new WhitebeamError('mailbox_full', `The ${what} ${target.toString()} is full`);
}

const optionRules = { limit: rules.limit, overflow: rules.oneOf('reject', 'drop_oldest', 'crash') };
