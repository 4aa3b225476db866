import { Backlog } from './backlog.js';
import type { Envelope } from './envelope.js';

/** How many envelopes are kept as a list before the rest go to a backlog, and how many come back at a time. */
const LISTED = 128;

/** A queue of envelopes that can give up one from the middle. A process extends it, to save an object each. */
export class Mailbox {
  queued = 0;
  /** Missing only when the mailbox is empty. */
  first: Envelope | undefined = undefined;
  /** The last envelope that the current selective search has turned down. */
  passed: Envelope | undefined = undefined;
  private last: Envelope | undefined = undefined;
  protected backlog: Backlog | undefined = undefined;

  append(item: Envelope): void {
    // A search that has passed everything would only fetch the newcomer straight back.
    if (this.backlog === undefined && (this.queued < LISTED || this.passed === this.last)) this.chain(item);
    else (this.backlog ??= new Backlog()).push(item);
    this.queued++;
  }

  /** Removes and gives the envelope after `previous`, or the first. There must be one. */
  takeAfter(previous: Envelope | undefined): Envelope {
    const item = (previous === undefined ? this.first : previous.next)!;
    if (previous === undefined) this.first = item.next;
    else previous.next = item.next;
    if (this.passed === item) this.passed = previous;
    item.next = undefined;
    this.queued--;
    if (this.last === item) {
      this.last = previous;
      if (this.backlog !== undefined) this.fetch(this.backlog);
    }
    return item;
  }

  /** Takes the first match, going on from where the search last stopped. Clear `passed` to begin a new search. */
  search<A>(matches: (item: Envelope, argument: A) => boolean, argument: A): Envelope | undefined {
    for (let item = this.after(this.passed); item !== undefined; item = this.after(item)) {
      const found = matches(item, argument);
      // `matches` is the user's, and may have ended the process and so emptied the mailbox.
      if (this.first === undefined) return undefined;
      if (found) return this.takeAfter(this.passed);
      this.passed = item;
    }
    return undefined;
  }

  /** Takes the first match, without disturbing a search that is under way. */
  extract(matches: (item: Envelope) => boolean): Envelope | undefined {
    let previous: Envelope | undefined;
    for (let item = this.first; item !== undefined; previous = item, item = this.after(item)) {
      if (matches(item)) return this.takeAfter(previous);
    }
    return undefined;
  }

  peek(limit: number): Envelope[] {
    const items: Envelope[] = [];
    for (let item = this.first; item !== undefined && items.length < limit; item = this.after(item)) items.push(item);
    return items;
  }

  /** Unchains as it goes: someone may keep a call's `from`, which must not keep the messages behind it. */
  discardAll(): void {
    this.backlog = undefined;
    while (this.first !== undefined) this.takeAfter(undefined);
    this.queued = 0;
  }

  private after(previous: Envelope | undefined): Envelope | undefined {
    if (previous === this.last && this.backlog !== undefined) this.fetch(this.backlog);
    return previous === undefined ? this.first : previous.next;
  }

  private chain(item: Envelope): void {
    if (this.last === undefined) this.first = item;
    else this.last.next = item;
    this.last = item;
  }

  private fetch(backlog: Backlog): void {
    for (let count = Math.min(backlog.size, LISTED); count > 0; count--) this.chain(backlog.shift());
    if (backlog.size === 0) this.backlog = undefined;
  }
}
