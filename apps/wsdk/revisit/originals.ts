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
import { Catalogue, type Listing, type Place } from './catalogue.js';
import { contradicts, lineKeys, recordKeys, urlKey, urlKeyOf, wantedKeys } from './keys.js';

type Open = (source: Stored, options: ReadOptions) => ArchiveReader;
type IndexListing = Listing & { url: string };

/** Finds the records that an archive's revisits stand for: by the index if there is one, and then in the archive. */
export class Originals implements OriginalFinder {
  readonly #catalogues: Catalogue[] = [];
  readonly #open: Open;
  readonly #listIndex: (() => AsyncIterable<IndexListing>) | undefined;
  readonly searched: string;

  /** `source` is absent for a stream, which cannot be read again. */
  constructor(source: Stored | undefined, options: ReadOptions, open: Open) {
    const { index, compression, maxHeaderSize, signal } = options;
    this.#open = (from, more) => open(from, { compression, maxHeaderSize, signal, ...more });
    this.#listIndex = index === undefined ? undefined : () => listIndex(pathOf(index), source, signal);
    if (this.#listIndex) this.#catalogues.push(new Catalogue(this.#listIndex));
    if (source !== undefined) this.#catalogues.push(new Catalogue(() => this.#listArchive(source)));
    const here = source === undefined ? 'a stream cannot be searched for it' : 'it is not in this archive';
    this.searched = index === undefined ? `${here}; give an index of the others` : `${here}, and the index lacks it`;
  }

  async find(revisit: WARCHeader): ReturnType<OriginalFinder['find']> {
    const wanted = wantedKeys(revisit);
    for await (const { source, entry, offset } of this.#candidates(wanted, urlKeyOf(revisit))) {
      const reader = this.#open(source, { entry, offset });
      const record = await reader.read();
      // An index may be out of date, and then points at some other record.
      const isWanted = record && holdsPayload(record) && recordKeys(record.headers).some((key) => wanted.includes(key));
      if (isWanted && !contradicts(revisit, record.headers)) return { record, close: () => reader.close() };
      await reader.close();
    }
    return undefined;
  }

  /** Going through the index for a URL comes last, since it reads the file again. */
  async *#candidates(keys: readonly string[], url: string | undefined): AsyncGenerator<Place, void> {
    for (const catalogue of this.#catalogues) yield* catalogue.find(keys);
    if (url === undefined || this.#listIndex === undefined) return;
    for await (const line of this.#listIndex()) if (urlKey(line.url) === url) yield line.place;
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
async function* listIndex(
  index: string,
  archive: Stored | undefined,
  signal?: AbortSignal,
): AsyncGenerator<IndexListing> {
  const neighbours = archive === undefined || archive instanceof Uint8Array ? [index] : [index, pathOf(archive)];
  const paths = new Map<string, string | undefined>();
  for await (const line of readIndexFile(index, signal)) {
    const { filename, offset, mime, url } = line;
    if (!paths.has(filename)) {
      const candidates = neighbours.map((neighbour) => resolve(dirname(neighbour), filename));
      // One that is in neither place is named by the error of opening it.
      paths.set(filename, candidates.find((path) => existsSync(path)) ?? candidates[0]);
    }
    if (mime !== 'warc/revisit') yield { keys: lineKeys(line), url, place: { source: paths.get(filename)!, offset } };
  }
}

function holdsPayload({ type }: ArchiveRecord): boolean {
  return type === 'response' || type === 'resource';
}

function pathOf(file: string | URL): string {
  return file instanceof URL ? fileURLToPath(file) : file;
}
