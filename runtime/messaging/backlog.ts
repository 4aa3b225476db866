import { CAST, type Envelope, envelope, INFO } from './envelope.js';

/** How the bodies of a run are put back into envelopes: as casts of this name, as plain messages, or not at all. */
type Tag = string | typeof PLAIN | typeof WHOLE;

const PLAIN = 0;
const WHOLE = 1;

/** Messages of one tag that came one after another. */
interface Run {
  readonly tag: Tag;
  count: number;
  next: Run | undefined;
}

interface Chunk {
  readonly slots: unknown[];
  next: Chunk | undefined;
}

const SMALLEST = 64;
/** Large enough for V8 to leave the array where it is, rather than copy it at each collection. */
const LARGEST = 2 ** 16;

/**
 * The far end of a long mailbox, packed one slot to a message. As envelopes, a burst of a million messages would be a
 * million linked objects, and the garbage collector would spend more time on them than their handlers do.
 */
export class Backlog {
  size = 0;
  private head: Chunk = chunk(SMALLEST);
  private tail = this.head;
  private read = 0;
  private written = 0;
  private firstRun: Run = { tag: '', count: 0, next: undefined };
  private lastRun = this.firstRun;

  push(item: Envelope): void {
    if (item.kind === INFO) this.pack(PLAIN, item.body);
    else if (item.kind === CAST && item.context === undefined) this.pack(item.name, item.body);
    else this.pack(WHOLE, item);
  }

  pack(tag: Tag, body: unknown): void {
    if (this.written === this.tail.slots.length) {
      this.tail = this.tail.next = chunk(Math.min(Math.max(this.size, SMALLEST), LARGEST));
      this.written = 0;
    }
    if (this.lastRun.tag !== tag) this.lastRun = this.lastRun.next = { tag, count: 0, next: undefined };
    this.lastRun.count++;
    this.tail.slots[this.written++] = body;
    this.size++;
  }

  shift(): Envelope {
    if (this.read === this.head.slots.length) {
      this.head = this.head.next!;
      this.read = 0;
    }
    if (this.firstRun.count === 0) this.firstRun = this.firstRun.next!;
    const { tag } = this.firstRun;
    const { slots } = this.head;
    const body = slots[this.read];
    slots[this.read++] = undefined;
    this.firstRun.count--;
    this.size--;
    if (typeof tag === 'string') return envelope(CAST, body, tag);
    return tag === PLAIN ? envelope(INFO, body) : (body as Envelope);
  }
}

function chunk(length: number): Chunk {
  const slots = new Array<unknown>(length);
  // So that V8 need not copy the array to change its kind of element.
  slots[0] = undefined;
  return { slots, next: undefined };
}
