import type { Compression, Member, Run } from '../compression/compression.js';
import type { Input } from './input.js';

/** How many runs are under way while one is parsed; enough to keep a second core busy. */
const AHEAD = 3;
/** Less input than this may not hold a whole run. */
const LOW = 256 * 1024;
/** How many members are taken one by one after a run has come to nothing. */
const PAUSE = 4;

/** Decompresses runs of small members ahead of the reader, off the main thread. It consumes no input. */
export class Runs {
  #queue: Run[] = [];
  #pause = 0;
  #hasBegun = false;

  constructor(
    private readonly input: Input,
    private readonly compression: Compression,
  ) {}

  /** The members at the front of the input, or none. The caller consumes them all before it asks again. */
  async next(): Promise<Member[]> {
    if (this.#pause-- > 0) return [];
    const run = this.#queue.shift() ?? this.#start(0);
    const members = (await run?.members) ?? [];
    const taken = members.reduce((sum, { consumed }) => sum + consumed, 0);
    // Those behind were started from where this one was expected to end.
    if (taken !== run?.consumed) this.#queue = [];
    if (taken === 0) this.#pause = PAUSE;
    // Someone who wants one record by its offset should not pay for more.
    else if (this.#hasBegun) await this.#startAhead(taken);
    this.#hasBegun = true;
    return members;
  }

  async #startAhead(taken: number): Promise<void> {
    const { input } = this;
    let from = this.#queue.reduce((sum, { consumed = NaN }) => sum + consumed, taken);
    while (this.#queue.length < AHEAD && !Number.isNaN(from)) {
      // A stream is not waited for, since its next bytes may be long in coming.
      if (input.canSeek && input.bytes.length - from < LOW) await input.more();
      const run = this.#start(from);
      if (run === undefined) return;
      this.#queue.push({ ...run, members: run.members.catch(() => []) });
      from += run.consumed ?? NaN;
    }
  }

  #start(from: number): Run | undefined {
    const { compression } = this;
    const bytes = this.input.bytes.subarray(from);
    if (compression.startRun !== undefined) return compression.startRun(bytes);
    return compression.decompressRun && { members: compression.decompressRun(bytes) };
  }
}
