import type { Reading } from '../read/read.js';
import { encodeRequest } from '../tasks/format.js';
import { MAX_RECORD, TOO_LARGE } from '../tasks/task.js';
import { Blocks, Cursor, FRAME_HEAD, Spool } from './spool.js';

const RUN_SIZE = 24 * 2 ** 20;
/** Shared among the runs while they are merged. */
const MERGE_MEMORY = 16 * 2 ** 20;

/** Sorts requests by time, stably, in bounded memory: sorted runs go to a temporary file, and are merged in one pass. */
export class Sorter {
  readonly #spool = new Spool();
  readonly #runSize: number;
  readonly #runEnds: number[] = [];
  readonly #run: Buffer;
  #times: number[] = [];
  #offsets: number[] = [0];

  constructor(runSize = RUN_SIZE) {
    this.#runSize = runSize;
    this.#run = Buffer.allocUnsafeSlow(runSize + FRAME_HEAD + MAX_RECORD);
  }

  async addAll(reading: Reading): Promise<void> {
    for await (const requests of reading.batches()) {
      for (const request of requests) {
        if (!this.add(request.time, encodeRequest(request))) reading.retract(`${TOO_LARGE} once merged`);
      }
    }
  }

  /** Says whether the line was within the limit. */
  add(time: number, line: string): boolean {
    if (line.length * 3 > MAX_RECORD && Buffer.byteLength(line) > MAX_RECORD) return false;
    const at = this.#offsets[this.#times.length]!;
    const size = this.#run.write(line, at + FRAME_HEAD);
    this.#run.writeDoubleLE(time, at);
    this.#run.writeUInt32LE(size, at + 8);
    this.#times.push(time);
    this.#offsets.push(at + FRAME_HEAD + size);
    if (at + FRAME_HEAD + size >= this.#runSize) this.#spill();
    return true;
  }

  /** Every frame, in order. Each is good until the next is asked for. */
  *frames(): Generator<Buffer> {
    this.#spill();
    const ends = this.#runEnds;
    const blockSize = Math.max(4096, Math.min(2 ** 18, Math.floor(MERGE_MEMORY / ends.length)));
    // A sorted array is a heap already.
    const heap = ends.map((end, at) => new Cursor(this.#spool, ends[at - 1] ?? 0, end, blockSize)).sort(compare);
    for (let top = heap[0]; top !== undefined && top.time < Infinity; top = heap[0]) {
      yield top.frame();
      top.advance();
      sink(heap);
    }
  }

  close(): void {
    this.#spool.close();
  }

  #spill(): void {
    const [times, offsets] = [this.#times, this.#offsets];
    if (times.length === 0) return;
    const blocks = new Blocks();
    for (const at of times.map((_, index) => index).sort((a, b) => times[a]! - times[b]! || a - b)) {
      blocks.add(this.#run, offsets[at], offsets[at + 1]);
      while (blocks.ready.length > 0) this.#spool.append(blocks.ready.shift()!);
    }
    blocks.flush();
    for (const block of blocks.ready) this.#spool.append(block);
    this.#runEnds.push(this.#spool.size);
    [this.#times, this.#offsets] = [[], [0]];
  }
}

/** On a tie the earlier run wins, which keeps the order of the input. */
function compare(a: Cursor, b: Cursor): number {
  return a.time - b.time || a.start - b.start;
}

function sink(heap: Cursor[]): void {
  const item = heap[0]!;
  let at = 0;
  for (let child = 1; child < heap.length; at = child, child = 2 * at + 1) {
    if (child + 1 < heap.length && compare(heap[child + 1]!, heap[child]!) < 0) child++;
    if (compare(item, heap[child]!) < 0) break;
    heap[at] = heap[child]!;
  }
  heap[at] = item;
}
