import { existsSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { readIndexFile } from '../cdx/index-file.js';
import { ArchiveError } from '../errors.js';
import type { ArchiveRecord } from '../read/archive-record.js';
import type { Stored } from '../read/input.js';
import type { ReadOptions } from '../read/options.js';
import type { ArchiveReader } from '../read/reader.js';
import type { WARCHeader } from '../record/header.js';
import type { OriginalFinder } from '../record/record.js';
import { Catalogue, type Listing } from './catalogue.js';
import { contradicts, lineKeys, recordKeys, wantedKeys } from './keys.js';

type Open = (source: Stored, options: ReadOptions) => ArchiveReader;

/** Finds the records that an archive's revisits stand for: by the index if there is one, and then in the archive. */
export class Originals implements OriginalFinder {
  readonly #catalogues: Catalogue[] = [];
  readonly #open: Open;
  readonly searched: string;

  /** `source` is absent for a stream, which cannot be read again. */
  constructor(source: Stored | undefined, options: ReadOptions, open: Open) {
    const { index, compression, maxHeaderSize, signal } = options;
    this.#open = (from, more) => open(from, { compression, maxHeaderSize, signal, ...more });
    if (index !== undefined) this.#catalogues.push(new Catalogue(() => listIndex(pathOf(index), source, signal)));
    if (source !== undefined) this.#catalogues.push(new Catalogue(() => this.#listArchive(source)));
    const here = source === undefined ? 'a stream cannot be searched for it' : 'it is not in this archive';
    this.searched = index === undefined ? `${here}; give an index of the others` : `${here}, and the index lacks it`;
  }

  async find(revisit: WARCHeader): ReturnType<OriginalFinder['find']> {
    const wanted = wantedKeys(revisit);
    for (const catalogue of this.#catalogues) {
      for await (const { source, entry, offset } of catalogue.find(wanted)) {
        const reader = this.#open(source, { entry, offset });
        const record = await reader.read();
        // An index may be out of date, and then points at some other record.
        const isWanted =
          record && holdsPayload(record) && recordKeys(record.headers).some((key) => wanted.includes(key));
        if (isWanted && !contradicts(revisit, record.headers)) return { record, close: () => reader.close() };
        await reader.close();
      }
    }
    return undefined;
  }

  async *#listArchive(source: Stored): AsyncGenerator<Listing> {
    try {
      for await (const record of this.#open(source, { resume: true, bufferSize: 65_536 })) {
        const { headers, entry, offset } = record;
        if (holdsPayload(record)) yield { keys: recordKeys(headers), place: { source, entry, offset } };
      }
    } catch (error) {
      // What comes before a cut is still of use.
      if (!(error instanceof ArchiveError)) throw error;
    }
  }
}

/** An index has bare names for its files, which are looked for beside it and beside the archive. */
async function* listIndex(index: string, archive: Stored | undefined, signal?: AbortSignal): AsyncGenerator<Listing> {
  const neighbours = archive === undefined || archive instanceof Uint8Array ? [index] : [index, pathOf(archive)];
  const paths = new Map<string, string | undefined>();
  for await (const line of readIndexFile(index, signal)) {
    const { filename, offset, mime } = line;
    if (!paths.has(filename)) {
      const candidates = neighbours.map((neighbour) => resolve(dirname(neighbour), filename));
      // One that is in neither place is named by the error of opening it.
      paths.set(filename, candidates.find((path) => existsSync(path)) ?? candidates[0]);
    }
    if (mime !== 'warc/revisit') yield { keys: lineKeys(line), place: { source: paths.get(filename)!, offset } };
  }
}

function holdsPayload({ type }: ArchiveRecord): boolean {
  return type === 'response' || type === 'resource';
}

function pathOf(file: string | URL): string {
  return file instanceof URL ? fileURLToPath(file) : file;
}
