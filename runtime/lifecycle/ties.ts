import type { Watcher } from '../identity/endpoint.js';
import { Mailbox } from '../messaging/mailbox.js';

/** Something that ends with its process: a wait, a timer, a monitor that it set. */
export interface Owned {
  /** Its neighbours among what the process owns, which keeps these. */
  previousOwned?: Owned | undefined;
  nextOwned?: Owned | undefined;
  abandon(): void;
}

/**
 * The two lists of what must hear of a process's end: who watches it, and what it owns. Every call and every wait joins
 * and leaves one, so they are threaded through their items and cost no hashing. Each is oldest first, and the first
 * item's `previous` is the last item.
 */
export class Ties extends Mailbox {
  firstWatcher: Watcher | undefined = undefined;
  firstOwned: Owned | undefined = undefined;

  protected addWatcher(watcher: Watcher): void {
    const first = (this.firstWatcher ??= watcher);
    const last = first.previousWatcher ?? watcher;
    last.nextWatcher = watcher;
    watcher.previousWatcher = last;
    watcher.nextWatcher = undefined;
    first.previousWatcher = watcher;
  }

  unwatch(watcher: Watcher): void {
    const { previousWatcher: previous, nextWatcher: next } = watcher;
    if (previous === undefined) return;
    (next ?? this.firstWatcher!).previousWatcher = previous;
    if (this.firstWatcher === watcher) this.firstWatcher = next;
    else previous.nextWatcher = next;
    watcher.previousWatcher = watcher.nextWatcher = undefined;
  }

  own(item: Owned): void {
    const first = (this.firstOwned ??= item);
    const last = first.previousOwned ?? item;
    last.nextOwned = item;
    item.previousOwned = last;
    item.nextOwned = undefined;
    first.previousOwned = item;
  }

  disown(item: Owned): void {
    const { previousOwned: previous, nextOwned: next } = item;
    if (previous === undefined) return;
    (next ?? this.firstOwned!).previousOwned = previous;
    if (this.firstOwned === item) this.firstOwned = next;
    else previous.nextOwned = next;
    item.previousOwned = item.nextOwned = undefined;
  }

  watchers(): Watcher[] {
    const all: Watcher[] = [];
    for (let watcher = this.firstWatcher; watcher !== undefined; watcher = watcher.nextWatcher) all.push(watcher);
    return all;
  }

  owned(): Owned[] {
    const all: Owned[] = [];
    for (let item = this.firstOwned; item !== undefined; item = item.nextOwned) all.push(item);
    return all;
  }
}
