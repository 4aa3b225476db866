import type { Writable } from 'node:stream';
import { type Self, type Timer, WhitebeamError } from '../../../index.js';
import type { Output } from './output.js';

/** How much input may wait for a program that does not read it, and how much output for a callback that is writing. */
const BACKLOG = 64 * 2 ** 20;
const CHECK_INTERVAL = 1000;
/** So many checks in a row that find everyone waiting are a deadlock. */
const STRIKES = 3;

interface Write {
  isFromCallback: boolean;
  reject: (error: Error) => void;
}

/**
 * The input of a program. A filter stops reading while its output is held back, and its output is held back while a
 * callback is busy. So a callback that waits for a write must have the output kept for it meanwhile.
 */
export class Input {
  readonly #self: Self;
  readonly #command: string;
  readonly #pipe: Writable;
  readonly #output: Output;
  readonly #pending = new Set<Write>();
  #check: Timer | undefined;

  constructor(self: Self, command: string, pipe: Writable, output: Output) {
    this.#self = self;
    this.#command = command;
    this.#pipe = pipe.on('error', () => {});
    this.#output = output;
  }

  write(bytes: string | Uint8Array, isFromCallback: boolean): Promise<boolean> | false {
    const pipe = this.#pipe;
    if (!pipe.writable) return false;
    if (pipe.writableLength > BACKLOG) {
      throw new WhitebeamError('input_limit', `"${this.#command}" has over 64 MiB of unread input; await each write`);
    }
    return new Promise((resolve, reject) => {
      const write = { isFromCallback, reject };
      this.#pending.add(write);
      pipe.write(bytes, (error) => {
        this.#pending.delete(write);
        if (this.#pending.size === 0) this.#stopChecking();
        // Node reports no error for a write that the program's exit cancelled.
        resolve(!error && !pipe.destroyed);
      });
      if (pipe.writableLength === 0) return;
      if (isFromCallback) this.#makeRoom();
      if (this.#check === undefined) this.#checkLater(0);
    });
  }

  end(): void {
    this.#pipe.end();
  }

  destroy(): void {
    this.#pipe.destroy();
  }

  #makeRoom(): void {
    this.#output.allow(BACKLOG + this.#pipe.writableLength);
  }

  /** A callback may also be waiting for a write that it made through the handle, or for an earlier callback's. */
  #checkLater(strikes: number): void {
    const { turns } = this.#output;
    const check = (): void => {
      if (this.#output.turns === turns) this.#makeRoom();
      const isStuck = this.#output.turns === turns && this.#output.isHolding;
      if (isStuck && strikes + 1 >= STRIKES) this.#failCallbacks();
      this.#checkLater(isStuck ? strikes + 1 : 0);
    };
    this.#check = this.#self.setTimer(CHECK_INTERVAL, check, { keepAlive: false });
  }

  #stopChecking(): void {
    this.#check?.cancel();
    this.#check = undefined;
  }

  #failCallbacks(): void {
    const message = `"${this.#command}" wrote over 64 MiB while a callback waited for a write; write from outside it`;
    for (const write of this.#pending) {
      if (write.isFromCallback) write.reject(new WhitebeamError('output_limit', message));
    }
  }
}
