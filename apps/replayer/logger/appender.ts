import { type FileHandle, open } from 'node:fs/promises';
import { headerLine } from '../tasks/format.js';

/** How many records a logger has written, and how many it could not. */
export interface LoggerCounts {
  written: number;
  dropped: number;
}

/** Appends lines in the background. What finds no room, or cannot be written, is counted and let go. */
export class Appender {
  readonly counts: LoggerCounts = { written: 0, dropped: 0 };
  readonly #path: string | URL;
  readonly #maxBuffered: number;
  readonly #onError: (error: unknown) => void;
  #file: FileHandle | undefined;
  #lines: string[] = [];
  #buffered = 0;
  #idle: Promise<void> = Promise.resolve();

  constructor(path: string | URL, maxBuffered: number, onError: (error: unknown) => void) {
    this.#path = path;
    this.#maxBuffered = maxBuffered;
    this.#onError = onError;
  }

  add(line: string): void {
    if (this.#buffered + line.length > this.#maxBuffered) return this.drop(new Error('the disk is not keeping up'));
    this.#buffered += line.length;
    if (this.#lines.push(line) === 1) this.#idle = this.#idle.then(() => this.#write());
  }

  drop(error: unknown, count = 1): void {
    this.counts.dropped += count;
    this.#onError(error);
  }

  flush(): Promise<void> {
    return this.#idle;
  }

  /** A later line opens the file again. */
  close(): Promise<void> {
    return (this.#idle = this.#idle.then(() => this.#shut()));
  }

  async #write(): Promise<void> {
    const lines = this.#lines;
    this.#lines = [];
    const text = lines.join('');
    try {
      const lead = this.#file ? '' : await this.#open();
      // One write, so that the lines of several processes that share the file stay whole.
      const bytes = Buffer.from(lead + text);
      for (let at = 0; at < bytes.length;) at += (await this.#file!.write(bytes, at)).bytesWritten;
      this.counts.written += lines.length;
    } catch (error) {
      this.drop(error, lines.length);
      await this.#shut();
    }
    this.#buffered -= text.length;
  }

  /** Gives what to write first. The line end keeps a record that was torn from spoiling the next. */
  async #open(): Promise<string> {
    this.#file = await open(this.#path, 'a', 0o600);
    return ((await this.#file.stat()).size > 0 ? '\n' : '') + headerLine('captured');
  }

  async #shut(): Promise<void> {
    const file = this.#file;
    this.#file = undefined;
    await file?.close().catch(this.#onError);
  }
}
