import { existsSync } from 'node:fs';
import { mkdir, readdir } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { defaultRuntime } from '../../../index.js';
import { ArchiveError } from '../errors.js';
import type { WriteOptions, Written } from './options.js';
import type { Staged } from './stage.js';
import { Volume } from './volume.js';

/** The file that a writer appends to or, with `maxSize`, the last of its numbered files. */
export class Series {
  private constructor(
    public volume: Volume,
    private number: number,
    private readonly path: string,
    private readonly options: WriteOptions,
  ) {}

  static async open(path: string, options: WriteOptions): Promise<Series> {
    if (options.maxSize === undefined) return new Series(await Volume.open(path, options), 0, path, options);
    await mkdir(dirname(path), { recursive: true });
    const last = await lastNumber(path);
    for (let number = last; ; number++) {
      try {
        const volume = await Volume.open(numbered(path, number), options);
        // A writer that has rotated since the listing holds the next file, and must be met there.
        if (!existsSync(numbered(path, number + 1))) return new Series(volume, number, path, options);
        await volume.file.close();
      } catch (error) {
        if (!(error instanceof ArchiveError)) throw error;
        const { logger } = options.runtime ?? defaultRuntime();
        logger.warn({ event: 'damaged_archive', path: error.file }, `${error.message}; going on in a new file`);
      }
    }
  }

  async append(records: readonly Staged[]): Promise<Written[]> {
    const written = await this.volume.append(records, this.options.maxSize);
    if (written !== undefined) return written;
    // The next file is held before this one is let go, so that no other writer gets in between.
    const full = this.volume;
    this.volume = await Volume.open(numbered(this.path, this.number + 1), this.options);
    this.number++;
    await full.file.close();
    return this.append(records);
  }
}

function split(path: string): [stem: string, extension: string] {
  const name = basename(path);
  const extension = /(\.w?arc)?(\.\w+)?$/i.exec(name)![0];
  return [name.slice(0, name.length - extension.length), extension];
}

function numbered(path: string, number: number): string {
  const [stem, extension] = split(path);
  return join(dirname(path), `${stem}-${String(number).padStart(5, '0')}${extension}`);
}

async function lastNumber(path: string): Promise<number> {
  const [stem] = split(path);
  return (await readdir(dirname(path))).reduce((last, name) => {
    const number = parseInt(name.slice(stem.length + 1), 10);
    // The bound keeps out a neighbour with a date in its name.
    return number > last && number < 1e7 && name === basename(numbered(path, number)) ? number : last;
  }, 0);
}
