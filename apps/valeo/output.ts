import type { ChildProcess } from 'node:child_process';
import type { Readable } from 'node:stream';
import { createFramer, DEFAULT_MAX_FRAME, type Framer } from './framing.js';
import type { ProgramOptions } from './options.js';
import type { ProgramData } from './types.js';

type Stream = ProgramData['stream'];

/** How much may wait for the handler before the program is held back. */
const WINDOW = 256 * 1024;
/** How much may wait when the program must not be held back: before it is ready, and after it has ended. */
export const BACKLOG = 8 * 2 ** 20;
/** How long the pipes are read after the group has gone. Only a process that left it keeps them open. */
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
  readonly #open = new Set<Readable>();
  readonly #queue: { framer: Framer; chunk: Buffer | undefined }[] = [];
  #frames: Iterator<ProgramData> | undefined;
  #tail: Buffer = Buffer.alloc(0);
  #discarding = false;
  #drain: { left: number; finish: () => void } | undefined;

  constructor(child: ChildProcess, options: ProgramOptions) {
    const { framing = 'chunk', maxFrame = DEFAULT_MAX_FRAME, stderrToStdout } = options;
    const diagnostic = stderrToStdout ? 'stdout' : 'stderr';
    for (const name of ['stdout', 'stderr'] as const) {
      const stream = stderrToStdout ? 'stdout' : name;
      const pipe = child[name];
      if (pipe) this.#read(pipe, stream, createFramer(stream, framing, maxFrame), stream === diagnostic);
    }
  }

  /** The last that the program wrote to stderr, for an error message. */
  get tail(): string {
    return this.#tail.toString().trim();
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

  /** Drops what waits and all that follows, so that a program that is being stopped never blocks on a write. */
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

  #read(pipe: Readable, stream: Stream, framer: Framer, diagnostic: boolean): void {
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
      if (diagnostic) this.#tail = Buffer.concat([this.#tail, chunk.subarray(-TAIL)]).subarray(-TAIL);
      add(chunk);
      if (this.#drain === undefined) {
        if (this.size >= WINDOW && this.tap === undefined) pipe.pause();
      } else if ((this.#drain.left -= chunk.length) < 0) {
        this.#drain.finish();
      }
    });
  }

  #resume(): void {
    for (const pipe of this.#open) pipe.resume();
  }
}
