import { PassThrough } from 'node:stream';
import { MAX_INPUT } from '../protocol.js';

const CTRL_C = '\x03';

/**
 * Stands between the terminal and the REPL, and holds back what is typed or pasted while a line runs. The REPL would
 * otherwise start each line without waiting for the one before.
 */
export class Keyboard {
  readonly input = Object.assign(new PassThrough(), {
    isTTY: true,
    setRawMode: (raw: boolean) => process.stdin.setRawMode(raw),
  });
  readonly #isBusy: () => boolean;
  readonly #onData: (chunk: Buffer | string) => void;
  readonly #onEnd = (): void => void this.input.end();
  #held = '';

  constructor(isBusy: () => boolean, interrupt: () => void) {
    this.#isBusy = isBusy;
    this.#onData = (chunk) => {
      const keys = chunk.toString();
      if (isBusy() && keys.includes(CTRL_C)) {
        this.#held = keys.slice(keys.lastIndexOf(CTRL_C) + 1);
        return interrupt();
      }
      if (this.#held.length < MAX_INPUT) this.#held += keys;
      this.release();
    };
    process.stdin.setEncoding('utf8').on('data', this.#onData).on('end', this.#onEnd).resume();
    // The REPL pauses its input while it completes a name or opens the history.
    this.input.on('resume', () => this.release());
  }

  /** Passes on what has been held, as far as the next line's end. */
  release(): void {
    if (this.#held === '' || this.#isBusy() || this.input.isPaused() || this.input.writableEnded) return;
    const [line] = /^[^\r\n]*(\r\n?|\n)?/.exec(this.#held)!;
    this.#held = this.#held.slice(line.length);
    this.input.write(line);
    setImmediate(() => this.release());
  }

  close(): void {
    this.#held = '';
    process.stdin.off('data', this.#onData).off('end', this.#onEnd).pause();
  }
}
