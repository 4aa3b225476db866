import type { Readable } from 'node:stream';
import { createFramer, DEFAULT_MAX_FRAME, type Framer } from '../framing.js';
import type { ProgramOptions } from '../options.js';
import type { Streams } from '../os/gate.js';
import type { ProgramData } from '../types.js';

type Stream = ProgramData['stream'];

/** How much may wait for the handler before the program is held back. */
const WINDOW = 256 * 1024;
/** How much may wait when the program should not be held back: before it is ready, while it stops, and afterwards. */
export const BACKLOG = 8 * 2 ** 20;
/** How long the pipes are read after the session has gone. Only a process that left it keeps them open. */
const DRAIN_TIME = 500;
const TAIL = 1000;

/** The output of a program, as a queue that holds the program back when it is full. */
export class Output {
  /** Called when there may be more to take. */
  onMore: () => void = () => {};
  /** Sees each chunk as it comes, and `undefined` at a stream's end. While it is set, nothing is held back. */
  tap: ((stream: Stream, chunk: Buffer | undefined) => void) | undefined;
  /** The bytes that are waiting. */
  size = 0;
  /** How many callbacks have ended, which shows whether the handler is getting anywhere. */
  turns = 0;
  readonly #options: ProgramOptions;
  readonly #open = new Set<Readable>();
  readonly #queue: { framer: Framer; chunk: Buffer | undefined }[] = [];
  readonly #tails: Record<Stream, Buffer> = { stdout: Buffer.alloc(0), stderr: Buffer.alloc(0) };
  #frames: Iterator<ProgramData> | undefined;
  #window = WINDOW;
  #allowance = 0;
  #isHolding = false;
  #discarding = false;
  #drain: { left: number; finish: () => void } | undefined;

  constructor(options: ProgramOptions) {
    this.#options = options;
  }

  /** Whether the program is being held back. */
  get isHolding(): boolean {
    return this.#isHolding;
  }

  attach(streams: Streams): void {
    const { framing = 'chunk', maxFrame = DEFAULT_MAX_FRAME, lineEnding, stderrToStdout } = this.#options;
    for (const name of ['stdout', 'stderr'] as const) {
      const stream = stderrToStdout ? 'stdout' : name;
      const pipe = streams[name];
      if (pipe && !pipe.destroyed) this.#read(pipe, stream, createFramer(stream, framing, maxFrame, lineEnding));
    }
  }

  /** The last that the program wrote to a stream, for an error. */
  tail(stream: Stream): string {
    return this.#tails[stream].subarray(-TAIL).toString();
  }

  take(): ProgramData | undefined {
    for (;;) {
      const next = this.#frames?.next();
      if (next?.done === false) return next.value;
      const item = this.#queue.shift();
      this.#frames = item?.framer(item.chunk)[Symbol.iterator]();
      if (item === undefined) return void this.#resume();
      this.size -= item.chunk?.length ?? 0;
    }
  }

  /** Lets this much wait until the callback in hand has ended. */
  allow(bytes: number): void {
    this.#allowance = Math.max(this.#allowance, bytes);
    if (this.size < this.#allowance) this.#resume();
  }

  endTurn(): void {
    this.turns++;
    this.#allowance = 0;
  }

  /** Lets more wait from now on, so that a slow handler does not use up a program's time to stop. */
  widen(): void {
    this.#window = BACKLOG;
    this.#resume();
  }

  /** Drops what waits and all that follows, so that a program that no one listens to never blocks on a write. */
  discard(): void {
    this.#discarding = true;
    this.#frames = undefined;
    this.#queue.length = this.size = 0;
    this.#resume();
  }

  /** Reads what the ended program left in its pipes, and closes them. */
  async drain(): Promise<void> {
    if (this.#open.size === 0) return;
    const finish = (): void => this.#open.forEach((pipe) => pipe.destroy());
    const closed = [...this.#open].map((pipe) => new Promise((resolve) => pipe.once('close', resolve)));
    this.#drain = { left: BACKLOG, finish };
    this.#resume();
    // After a busy spell timers come before I/O; the immediate lets the pipes be read first.
    const timer = setTimeout(() => setImmediate(finish), DRAIN_TIME);
    await Promise.all(closed);
    clearTimeout(timer);
  }

  #read(pipe: Readable, stream: Stream, framer: Framer): void {
    const add = (chunk: Buffer | undefined): void => {
      if (this.#discarding) return;
      this.#queue.push({ framer, chunk });
      this.size += chunk?.length ?? 0;
      this.tap?.(stream, chunk);
      this.onMore();
    };
    this.#open.add(pipe);
    pipe.on('error', () => {});
    pipe.on('close', () => {
      this.#open.delete(pipe);
      add(undefined);
    });
    pipe.on('data', (chunk: Buffer) => {
      this.#tails[stream] = chunk.length >= TAIL ? chunk : Buffer.concat([this.#tails[stream].subarray(-TAIL), chunk]);
      add(chunk);
      if (this.#drain !== undefined) {
        if ((this.#drain.left -= chunk.length) < 0) this.#drain.finish();
      } else if (this.size >= Math.max(this.#window, this.#allowance) && this.tap === undefined) {
        this.#isHolding = true;
        pipe.pause();
      }
    });
  }

  #resume(): void {
    if (!this.#isHolding) return;
    this.#isHolding = false;
    for (const pipe of this.#open) pipe.resume();
  }
}
