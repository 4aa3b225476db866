import type { AsyncResource } from 'node:async_hooks';

/** The kinds of envelope. The first three count against a mailbox's bound; `receive` sees only INFO and SIGNAL. */
export const INFO = 0;
export const CAST = 1;
export const CALL = 2;
/** A message that is never refused or dropped: an exit, a down, a timer's. */
export const SIGNAL = 3;
/** A call that the behaviour's machinery answers, not its callbacks. */
export const SYSTEM = 4;
/** A behaviour's note to itself. */
export const INTERNAL = 5;

export type Kind = typeof INFO | typeof CAST | typeof CALL | typeof SIGNAL | typeof SYSTEM | typeof INTERNAL;

/** A message on its way, which is also its own node in the mailbox's list. */
export interface Envelope {
  next: Envelope | undefined;
  readonly kind: Kind;
  /** The clause that a call or cast is for. */
  readonly name: string;
  readonly body: unknown;
  /** The sender's AsyncLocalStorage context, under `carryContext`. */
  readonly context?: AsyncResource;
  /** Tells a caller that the mailbox had no room. */
  refuse?(): void;
}

export function envelope(kind: Kind, body: unknown, name = ''): Envelope {
  return { next: undefined, kind, name, body };
}

/** A queue of envelopes that can give up one from the middle. A process extends it, to save an object each. */
export class Mailbox {
  queued = 0;
  first: Envelope | undefined = undefined;
  last: Envelope | undefined = undefined;
  /** The last envelope that the current selective search has turned down. */
  passed: Envelope | undefined = undefined;

  append(item: Envelope): void {
    if (this.last === undefined) this.first = item;
    else this.last.next = item;
    this.last = item;
    this.queued++;
  }

  /** Removes and gives the envelope after `previous`, or the first. There must be one. */
  takeAfter(previous: Envelope | undefined): Envelope {
    const item = (previous === undefined ? this.first : previous.next)!;
    if (previous === undefined) this.first = item.next;
    else previous.next = item.next;
    if (this.last === item) this.last = previous;
    if (this.passed === item) this.passed = previous;
    item.next = undefined;
    this.queued--;
    return item;
  }

  /** Takes the first match, going on from where the search last stopped. Clear `passed` to begin a new search. */
  search(matches: (item: Envelope) => boolean): Envelope | undefined {
    for (;;) {
      const item = this.passed === undefined ? this.first : this.passed.next;
      if (item === undefined) return undefined;
      const found = matches(item);
      // `matches` is the user's, and may have ended the process and so emptied the mailbox.
      if (this.first === undefined) return undefined;
      if (found) return this.takeAfter(this.passed);
      this.passed = item;
    }
  }

  /** Takes the first match, without disturbing a search that is under way. */
  extract(matches: (item: Envelope) => boolean): Envelope | undefined {
    let previous: Envelope | undefined;
    for (let item = this.first; item !== undefined; previous = item, item = item.next) {
      if (matches(item)) return this.takeAfter(previous);
    }
    return undefined;
  }

  peek(limit: number): Envelope[] {
    const items: Envelope[] = [];
    for (let item = this.first; item !== undefined && items.length < limit; item = item.next) items.push(item);
    return items;
  }

  /** Unchains as it goes: someone may keep a call's `from`, which must not keep the messages behind it. */
  discardAll(): void {
    while (this.first !== undefined) this.takeAfter(undefined);
  }
}

/** An envelope as users see it, in a plain process's mailbox or in a report. */
export function opened(item: Envelope): unknown {
  if (item.kind === CAST) return { type: 'CAST', name: item.name, argument: item.body };
  if (item.kind === CALL) return { type: 'CALL', name: item.name, argument: item.body, from: item };
  if (item.kind === SYSTEM) return { type: 'SYSTEM', name: item.name };
  return item.body;
}
