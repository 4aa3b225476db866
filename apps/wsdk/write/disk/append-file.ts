import { type FileHandle, mkdir, open } from 'node:fs/promises';
import { dirname } from 'node:path';
import { WhitebeamError } from '../../../../index.js';
import type { Compression } from '../../compression/compression.js';
import { Checkpoint } from './checkpoint.js';
import type { Encoded } from '../encode.js';
import { lockFile } from './lock.js';
import { recover, type Torn } from './recover.js';

export interface AppendSettings {
  sync?: boolean | undefined;
  /** One to recognise in the file, beside gzip and zstd. */
  compression?: Compression | undefined;
  signal?: AbortSignal | undefined;
}

/** A file that one writer holds, and that grows by whole records only. */
export class AppendFile {
  /** Set when a failed write could not be undone. Only reopening the file can mend that. */
  isBroken = false;

  private constructor(
    readonly path: string,
    public size: number,
    readonly torn: Torn | undefined,
    private readonly file: FileHandle,
    private readonly checkpoint: Checkpoint,
    private readonly unlock: () => Promise<unknown>,
    private readonly settings: AppendSettings,
  ) {}

  static async open(path: string, settings: AppendSettings): Promise<AppendFile> {
    const { compression, signal } = settings;
    await mkdir(dirname(path), { recursive: true });
    const file = await open(path, 'a');
    let unlock, checkpoint;
    try {
      const stats = await file.stat({ bigint: true });
      if (!stats.isFile()) throw new WhitebeamError('badarg', `${path}: expected a regular file`);
      const identity = `${stats.dev}-${stats.ino}`;
      unlock = await lockFile(path, identity, signal);
      checkpoint = await Checkpoint.open(path, identity);
      const torn = await recover(path, file, checkpoint.found, { compression, signal });
      const { size } = await file.stat();
      checkpoint.save(size);
      return new AppendFile(path, size, torn, file, checkpoint, unlock, settings);
    } catch (error) {
      await checkpoint?.close({ keep: checkpoint.found !== undefined });
      await unlock?.();
      await file.close();
      throw error;
    }
  }

  /** Appends all the records or, on a failure, none. Each is encoded once its offset is known. Calls must not overlap. */
  async append(records: readonly ((offset: number) => Encoded)[]): Promise<{ offset: number; length: number }[]> {
    if (this.isBroken) throw new WhitebeamError('closed', `${this.path} must be reopened after a failed write`);
    const places = [];
    let end = this.size;
    try {
      for (const encodeAt of records) {
        const offset = end;
        const { chunks, uncounted } = encodeAt(offset);
        for await (const chunk of chunks) {
          this.settings.signal?.throwIfAborted();
          for (let done = 0; done < chunk.length;) done += (await this.file.write(chunk, done)).bytesWritten;
          end += chunk.length;
        }
        places.push({ offset, length: end - offset - uncounted });
      }
      if (this.settings.sync) await this.file.datasync();
      this.checkpoint.save(end);
    } catch (error) {
      await this.file.truncate(this.size).catch(() => (this.isBroken = true));
      throw error;
    }
    this.size = end;
    return places;
  }

  async close(): Promise<void> {
    try {
      await this.checkpoint.close({ keep: this.isBroken || this.settings.signal?.aborted === true });
    } finally {
      // The lock goes first: once the file is closed, its inode may be given to another.
      await this.unlock();
      await this.file.close();
    }
  }
}
