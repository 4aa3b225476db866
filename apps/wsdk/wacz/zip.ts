import { createReadStream } from 'node:fs';
import { createInflateRaw } from 'node:zlib';
import { Reader, ZipReader } from '@zip.js/zip.js';
import { transformed } from '../compression/transform.js';
import { ArchiveError } from '../errors.js';
import { type Input, openInput, type Stored } from '../read/input.js';

/** A file in a zip. */
export interface ZipEntry {
  path: string;
  /** Where it begins in the zip. */
  offset: number;
  /** One that is stored without compression, as a WARC file should be, can be read from any offset at no cost. */
  open(remembers: boolean): Promise<Input>;
}

const [STORED, DEFLATED] = [0, 8];
const LOCAL_HEADER = 30;
const MAX_DIRECTORY = 64 * 1024 * 1024;

/** The files of a zip, in the order in which they are stored. Nothing is left open. */
export async function listZip(source: Stored, name: string): Promise<ZipEntry[]> {
  await using input = await openInput(source, false);
  const zip = new ZipReader(new InputReader(input, await input.remaining()));
  const entries = await zip.getEntries().catch((cause: Error) => {
    if (cause === input.failure) throw cause;
    throw new ArchiveError('damaged', name, 0, `the zip file is cut short or damaged: ${cause.message}`, { cause });
  });
  const files = entries.filter(({ directory }) => !directory).sort((a, b) => a.offset - b.offset);
  return files.map(({ filename: path, offset, compressedSize: size, compressionMethod, encrypted }) => ({
    path,
    offset,
    async open(remembers) {
      if (encrypted || (compressionMethod !== STORED && compressionMethod !== DEFLATED)) {
        throw new ArchiveError('damaged', name, offset, `${path} is encrypted, or compressed other than by deflate`);
      }
      const start = await dataOffset(source, name, offset);
      if (compressionMethod === STORED) return openInput(source, remembers, { start, size });
      return openInput(inflated(source, start, size, `${name}/${path}`), remembers);
    },
  }));
}

async function dataOffset(source: Stored, name: string, offset: number): Promise<number> {
  await using input = await openInput(source, false, { start: offset, size: LOCAL_HEADER });
  if (!(await input.fill(LOCAL_HEADER)) || input.bytes.toString('hex', 0, 4) !== '504b0304') {
    throw new ArchiveError('damaged', name, offset, 'expected the header of a file in the zip');
  }
  return offset + LOCAL_HEADER + input.bytes.readUInt16LE(26) + input.bytes.readUInt16LE(28);
}

async function* inflated(source: Stored, start: number, size: number, name: string): AsyncGenerator<Buffer> {
  if (size === 0) return;
  const end = start + size;
  async function* stored(): AsyncGenerator<Uint8Array> {
    yield* source instanceof Uint8Array
      ? [source.subarray(start, end)]
      : createReadStream(source, { start, end: end - 1 });
  }
  try {
    yield* transformed(stored(), createInflateRaw({ chunkSize: 262_144 }));
  } catch (cause) {
    // No ArchiveError, since there is no going on after it.
    throw new Error(`${name}: cannot be taken out of the zip: ${(cause as Error).message}`, { cause });
  }
}

class InputReader extends Reader<Input> {
  constructor(
    private readonly input: Input,
    size: number,
  ) {
    super(input);
    this.size = size;
  }

  override async readUint8Array(index: number, length: number): Promise<Uint8Array> {
    if (length > MAX_DIRECTORY) throw new Error(`its list of files is larger than ${MAX_DIRECTORY} bytes`);
    await this.input.seek(index);
    await this.input.fill(length);
    return new Uint8Array(this.input.take(length));
  }
}
