import { constants, writeSync } from 'node:fs';
import { type FileHandle, open, rm } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';

/**
 * A hidden file beside an archive that is being written, holding the size at which it was last whole. It outlives a
 * writer that is killed, so the next one reads only the tail, and knows that what it finds there was never acknowledged.
 */
export class Checkpoint {
  private constructor(
    private readonly path: string,
    private readonly file: FileHandle,
    private readonly identity: string,
    /** What a killed writer left. */
    readonly found: number | undefined,
  ) {}

  static async open(archive: string, identity: string): Promise<Checkpoint> {
    const path = join(dirname(archive), `.${basename(archive)}.writing`);
    const file = await open(path, constants.O_RDWR | constants.O_CREAT);
    const [, owner, size] = /^(\S+) (\d+) *\n/.exec(await file.readFile('latin1')) ?? [];
    return new Checkpoint(path, file, identity, owner === identity ? Number(size) : undefined);
  }

  /** One small write in place, which a kill cannot tear. */
  save(size: number): void {
    writeSync(this.file.fd, `${`${this.identity} ${size}`.padEnd(79)}\n`, 0);
  }

  async close({ keep }: { keep: boolean }): Promise<void> {
    await this.file.close();
    if (!keep) await rm(this.path, { force: true });
  }
}
