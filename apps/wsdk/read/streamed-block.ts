import { type ByteWindow, EMPTY } from '../bytes.js';
import { consumed } from '../record/body.js';
import { SLACK } from './warc.js';

/** A large block, read from the archive as it is asked for. It ends only once its record is known to be whole. */
export class StreamedBlock implements AsyncIterator<Buffer> {
  #size = 0;
  #tail = EMPTY;
  #isAbandoned = false;
  #ending: Promise<void> | undefined;
  /** The last read. They take turns, since the reader may move on while one is under way. */
  #reading: Promise<Buffer | undefined> = Promise.resolve(undefined);

  constructor(
    private readonly window: ByteWindow,
    private readonly expected: number,
    /** Gets how many bytes there were, and the last of them. */
    private readonly end: (size: number, tail: Buffer) => Promise<void>,
  ) {}

  async next(): Promise<IteratorResult<Buffer>> {
    if (this.#isAbandoned) throw consumed();
    const value = await this.#inTurn();
    return value === undefined ? { done: true, value } : { done: false, value };
  }

  /** Passes over the rest. */
  async abandon(): Promise<void> {
    this.close();
    while (await this.#inTurn());
  }

  close(): void {
    this.#isAbandoned = true;
  }

  #inTurn(): Promise<Buffer | undefined> {
    return (this.#reading = this.#reading.then(() => this.#read()));
  }

  async #read(): Promise<Buffer | undefined> {
    const left = this.expected - this.#size;
    const chunk = left > 0 && this.#ending === undefined ? await this.window.read(left) : undefined;
    if (chunk === undefined) return void (await (this.#ending ??= this.end(this.#size, this.#tail)));
    this.#size += chunk.length;
    if (left - chunk.length < SLACK) this.#tail = Buffer.concat([this.#tail, chunk.subarray(-SLACK)]);
    return chunk;
  }
}
