import { CAST, type Envelope, envelope, INFO } from './envelope.js';

interface Chunk {
  readonly slots: unknown[];
  next: Chunk | undefined;
}

const SMALLEST = 64;
/** Large enough for V8 to leave the array where it is, rather than copy it at each collection. */
const LARGEST = 2 ** 16;

/**
 * The far end of a long mailbox, packed two slots to a message. As envelopes, a burst of a million messages would be a
 * million linked objects, and the garbage collector would spend more time on them than their handlers do.
 */
export class Backlog {
  size = 0;
  private head: Chunk = { slots: new Array<unknown>(SMALLEST), next: undefined };
  private tail = this.head;
  private read = 0;
  private written = 0;

  push(item: Envelope): void {
    if (this.written === this.tail.slots.length) {
      const length = Math.min(Math.max(this.size * 2, SMALLEST), LARGEST);
      this.tail = this.tail.next = { slots: new Array<unknown>(length), next: undefined };
      this.written = 0;
    }
    const packs = item.kind === INFO || (item.kind === CAST && item.context === undefined);
    // The first slot is a cast's name, `true` for a plain message, or `false` for an envelope that is kept whole.
    this.tail.slots[this.written++] = packs && (item.kind === INFO || item.name);
    this.tail.slots[this.written++] = packs ? item.body : item;
    this.size++;
  }

  shift(): Envelope {
    if (this.read === this.head.slots.length) {
      this.head = this.head.next!;
      this.read = 0;
    }
    const slots = this.head.slots;
    const tag = slots[this.read++] as string | boolean;
    const body = slots[this.read];
    slots[this.read++] = undefined;
    this.size--;
    if (tag === false) return body as Envelope;
    return tag === true ? envelope(INFO, body) : envelope(CAST, body, tag);
  }
}
