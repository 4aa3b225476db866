import { connect, Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { WhitebeamError } from '../../../base/errors.js';
import { ignore } from '../../../base/promises.js';

/** The longest message of a handshake that is read. A node's name is at most 255 characters. */
const MAX_HANDSHAKE_FRAME = 2048;

/** How much is kept of a frame that is too large: enough to tell whom it is for. */
const HEAD = 4096;

/** This many bytes of small frames leave at once, so that the peer can begin on them while the rest are being made. */
const BATCH = 2048;

type OnFrame = (frame: Buffer, excess?: Error) => void;

const landing = Buffer.allocUnsafeSlow(2 ** 16);

/** A socket cut into frames: with four bytes of length, or two during a handshake that is not under TLS. */
export class Channel {
  readonly socket: Duplex;
  /** Whether any bytes have come since this was last cleared. */
  heard = false;
  /** Whether a frame over the limit is passed on cut short, with the error, rather than ending the connection. */
  skipsLargeFrames = false;
  /** How many bytes of such a frame are still to come. */
  #surplus = 0;
  #chunks: Buffer[] = [];
  #size = 0;
  /** How many bytes must be there before another frame can be whole. */
  #wanted = 0;
  #header: number;
  #limit = MAX_HANDSHAKE_FRAME;
  #onFrame: OnFrame | undefined;
  #onClose: (error: Error) => void = ignore;
  #failure: Error | undefined;
  #batch: Buffer[] = [];
  #batchSize = 0;

  constructor(socket: Duplex) {
    this.socket = socket instanceof Socket ? socket.setNoDelay(true) : socket;
    this.#header = 'encrypted' in socket ? 4 : 2;
    socket.on('data', (chunk: Buffer) => this.#take(chunk));
    socket.on('error', (error) => this.fail(error));
    socket.on('close', () => this.fail(new PeerClosed()));
  }

  /** Bytes that were written and have not left yet. */
  get buffered(): number {
    return this.#batchSize + this.socket.writableLength;
  }

  /** Connects. Reads skip the socket's stream, which allocates 64 KiB for each. */
  static connect(host: string, port: number): Channel {
    const callback = (size: number): boolean => (channel.#take(Buffer.from(landing.subarray(0, size))), true);
    const channel: Channel = new Channel(connect({ host, port, onread: { buffer: landing, callback } }));
    return channel;
  }

  /** Waits for the next message of the handshake. */
  next(): Promise<Buffer> {
    return new Promise((resolve, reject) => {
      if (this.#failure !== undefined) return reject(this.#failure);
      this.#onClose = reject;
      this.#onFrame = (frame) => {
        this.#onFrame = undefined;
        resolve(frame);
      };
      this.#cut();
    });
  }

  /** Sends a message of the handshake. */
  say(...parts: Uint8Array[]): void {
    const frame = Buffer.concat([Buffer.alloc(this.#header), ...parts]);
    frame.writeUIntBE(frame.length - this.#header, 0, this.#header);
    this.socket.write(frame);
  }

  /** Ends the handshake. A throw from `onFrame` closes the connection. */
  stream(limit: number, onFrame: OnFrame, onClose: (error: Error) => void): void {
    [this.#header, this.#limit, this.#wanted, this.#onFrame, this.#onClose] = [4, limit, 0, onFrame, onClose];
    if (this.#failure === undefined) this.#cut();
    else onClose(this.#failure);
  }

  /** Sends a frame whose first four bytes were left for its length. Those of one tick leave in few packets. */
  write(frame: Buffer): void {
    frame.writeUInt32BE(frame.length - 4);
    if (this.#batch.push(frame) === 1) process.nextTick(this.#flush);
    if ((this.#batchSize += frame.length) >= BATCH && frame.length < BATCH) this.#flush();
  }

  /** Closes once what was written has left, or after a second. */
  end(): void {
    this.#onFrame = undefined;
    this.#onClose = ignore;
    if (this.socket.destroyed) return;
    this.#flush();
    this.socket.pause().end(() => this.socket.destroy());
    const timer = setTimeout(() => this.socket.destroy(), 1000);
    this.socket.once('close', () => clearTimeout(timer));
  }

  fail(error: Error): void {
    if (this.#failure !== undefined) return;
    this.#failure = error;
    this.#onFrame = undefined;
    this.socket.destroy();
    this.#onClose(error);
  }

  readonly #flush = (): void => {
    const { socket } = this;
    // Joining is quicker than having the socket gather many small frames, but not worth a copy of a large one.
    const parts = this.#batch.length > 1 && this.#batchSize < 2 * BATCH ? [Buffer.concat(this.#batch)] : this.#batch;
    this.#batch = [];
    this.#batchSize = 0;
    for (const part of parts) if (socket.writable) socket.write(part);
  };

  #take(chunk: Buffer): void {
    this.heard = true;
    const skipped = Math.min(this.#surplus, chunk.length);
    this.#surplus -= skipped;
    if (skipped === chunk.length) return;
    this.#chunks.push(skipped === 0 ? chunk : chunk.subarray(skipped));
    this.#size += chunk.length - skipped;
    this.#cut();
  }

  #cut(): void {
    if (this.#size < this.#wanted) return;
    const bytes = this.#chunks.length === 1 ? this.#chunks[0]! : Buffer.concat(this.#chunks);
    let at = 0;
    // Nothing is left for a call from within `onFrame`.
    this.#chunks = [];
    this.#size = this.#wanted = 0;
    try {
      while (this.#onFrame !== undefined && bytes.length - at >= this.#header) {
        const start = at + this.#header;
        const length = bytes.readUIntBE(at, this.#header);
        const excess = length > this.#limit ? this.#tooLarge(length) : undefined;
        if (excess !== undefined && !this.skipsLargeFrames) throw excess;
        const end = start + (excess === undefined ? length : Math.min(length - 1, HEAD));
        if (end > bytes.length) {
          this.#wanted = end - at;
          break;
        }
        at = Math.min(start + length, bytes.length);
        this.#surplus = start + length - at;
        this.#onFrame(bytes.subarray(start, end), excess);
      }
    } catch (error) {
      this.fail(error as Error);
    }
    this.#size = bytes.length - at;
    if (this.#size > 0) this.#chunks.push(bytes.subarray(at));
  }

  #tooLarge(length: number): Error {
    return new WhitebeamError('too_large', `a frame of ${length} bytes is over the limit of ${this.#limit}`);
  }
}

/** The other side has closed the socket. */
export class PeerClosed extends WhitebeamError {
  constructor() {
    super('noconnection', 'the peer closed the connection');
  }
}
