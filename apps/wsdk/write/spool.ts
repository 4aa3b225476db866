import { randomUUID } from 'node:crypto';
import { type FileHandle, open, unlink } from 'node:fs/promises';
import { join } from 'node:path';
import { joined } from '../bytes.js';

const IN_MEMORY = 1024 * 1024;

/** Holds a body whose size and digests must be known before it is stored: in memory, or past 1 MiB in a hidden file. */
export class Spool {
  size = 0;
  #held: Buffer[] = [];
  #flushed = 0;
  #file: FileHandle | undefined;

  constructor(private readonly folder: string) {}

  /** The bytes, if they are all in memory. */
  get whole(): Buffer | undefined {
    return this.#file === undefined ? joined(this.#held) : undefined;
  }

  async add(chunk: Buffer): Promise<void> {
    this.#held.push(chunk);
    this.size += chunk.length;
    if (this.size - this.#flushed < IN_MEMORY) return;
    if (this.#file === undefined) {
      const path = join(this.folder, `.wsdk-${randomUUID()}`);
      this.#file = await open(path, 'ax+', 0o600);
      // Without a name, it is gone however this process ends.
      await unlink(path);
    }
    await this.#file.appendFile(joined(this.#held.splice(0)));
    this.#flushed = this.size;
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<Buffer> {
    for (let position = 0; position < this.#flushed;) {
      const { buffer, bytesRead } = await this.#file!.read(Buffer.allocUnsafe(IN_MEMORY), 0, IN_MEMORY, position);
      if (bytesRead === 0) throw new Error('The spool file has shrunk');
      position += bytesRead;
      yield buffer.subarray(0, bytesRead);
    }
    yield* this.#held;
  }

  async close(): Promise<void> {
    await this.#file?.close();
  }
}
