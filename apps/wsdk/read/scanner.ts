import { agreesWith, type ByteWindow, EMPTY, joined, LF } from '../bytes.js';
import type { Compression } from '../compression/compression.js';
import { gzip } from '../compression/gzip.js';
import { DICTIONARY_FRAME, readDictionary } from '../compression/zstd/dictionary.js';
import { beginsFrame } from '../compression/zstd/frames.js';
import { Zstd } from '../compression/zstd/zstd.js';
import { ArchiveError, caution, Damage, type Problem, quote } from '../errors.js';
import { Body } from '../record/body.js';
import { ARC_MAGIC, beginsArcLine, readArcHead } from './arc.js';
import { ArchiveRecord, type Format, type Head } from './archive-record.js';
import type { Input } from './input.js';
import { Members } from './members.js';
import { StreamedBlock } from './streamed-block.js';
import { isLineEnd, mendTrailer, readWarcHead, SLACK, TRAILER, WARC_MAGIC } from './warc.js';

export interface ScanSettings {
  name: string;
  /** One to recognise before gzip and zstd. */
  compression: Compression | undefined;
  maxHeaderSize: number;
  bufferSize: number;
}

const BOM = Buffer.from('\ufeff');

/** Cuts an input into records. */
export class Scanner {
  format: Format | undefined;
  members: Members | undefined;
  #window: ByteWindow;
  #zstd = new Zstd();
  #hasSniffed = false;
  /** Where the record in hand begins: in the window, and as it is reported. */
  #start = 0;
  #offset = 0;
  #isAtMember = false;
  #streamed: StreamedBlock | undefined;
  /** A cut behind a whole block, to be thrown after its record. */
  #cut: ArchiveError | undefined;

  constructor(
    readonly input: Input,
    private readonly settings: ScanSettings,
  ) {
    this.#window = input;
  }

  get name(): string {
    return this.settings.name;
  }

  /** At the start of a file, consumes the dictionary that its zstd frames need, if it has one. */
  async readPreamble(): Promise<void> {
    const { input } = this;
    if ((await this.compressionHere()) !== this.#zstd || !agreesWith(input.bytes, DICTIONARY_FRAME)) return;
    this.#zstd = new Zstd(await readDictionary(input).catch((error: unknown) => Promise.reject(this.#located(error))));
    // A file with no record yet has only this to show how it is compressed.
    if (!(await input.fill(1))) this.members = new Members(input, this.#zstd);
  }

  /** The compression of the member that begins where the input is, if one does. */
  async compressionHere(): Promise<Compression | undefined> {
    const { input } = this;
    const compressions = this.#compressions();
    await input.fill(Math.max(...compressions.map(({ magic }) => magic.length)));
    const found = compressions.find(({ magic }) => agreesWith(input.bytes, magic));
    return found ?? (beginsFrame(input.bytes) ? this.#zstd : undefined);
  }

  async next(): Promise<ArchiveRecord | undefined> {
    try {
      if (this.#streamed !== undefined) await this.#streamed.abandon();
      this.#streamed = undefined;
      if (this.#cut !== undefined) throw this.#cut;
      if (!this.#hasSniffed) await this.#sniff();
      const head = await this.#readHead();
      if (head === undefined) return undefined;
      return await (head.blockSize > this.settings.bufferSize ? this.#stream(head) : this.#load(head));
    } catch (error) {
      throw this.#located(error);
    }
  }

  /** After damage, moves on to the next place where a record may begin. */
  async resync(): Promise<void> {
    const { input, members, format } = this;
    const magics = this.#compressions().map(({ magic }) => magic);
    this.#streamed = this.#cut = undefined;
    if (members === undefined) {
      await input.seek(this.#start + 1);
      // Damage to the first bytes hides what kind of file this is.
      if (format === undefined) return void (this.#hasSniffed = !(await input.skipTo([WARC_MAGIC, ...magics])));
    } else if (members.damage !== undefined || (this.#isAtMember && members.position > this.#start)) {
      await members.close();
      await input.seek((this.#isAtMember ? this.#offset : members.current.offset) + 1);
      await input.skipTo([members.compression.magic]);
      this.#window = this.members = new Members(input, members.compression);
      return;
    } else if (members.position === this.#start) await members.read(1);
    await this.#window.skipTo([format === 'arc' ? Buffer.of(LF) : WARC_MAGIC]);
  }

  async close(): Promise<void> {
    this.#streamed?.close();
    await this.input.close();
    await this.members?.close();
  }

  #compressions(): Compression[] {
    const { compression } = this.settings;
    return compression ? [compression, gzip, this.#zstd] : [gzip, this.#zstd];
  }

  async #sniff(): Promise<void> {
    const compression = await this.compressionHere();
    if (compression) this.#window = this.members = new Members(this.input, compression);
    this.#hasSniffed = true;
  }

  async #readHead(): Promise<Head | undefined> {
    const window = this.#window;
    const from = window.position;
    if (this.format === undefined && (await window.fill(BOM.length)) && agreesWith(window.bytes, BOM))
      window.skip(BOM.length);
    while ((window.bytes.length > 0 || (await window.fill(1))) && isLineEnd(window.bytes[0])) window.skip(1);
    const member = this.members?.startSince(from);
    this.#start = window.position;
    this.#offset = member ?? window.position;
    this.#isAtMember = member !== undefined;
    if (window.bytes.length === 0) {
      if (this.members?.damage) throw this.members.damage;
      return undefined;
    }
    if (this.format !== 'warc') {
      await window.fill(WARC_MAGIC.length);
      if (agreesWith(window.bytes, WARC_MAGIC)) this.format = 'warc';
      else if (window.bytes.length > 1 && agreesWith(window.bytes, ARC_MAGIC)) this.format = 'arc';
    }
    const { maxHeaderSize } = this.settings;
    const head = await (this.format === 'warc'
      ? readWarcHead(window, maxHeaderSize)
      : readArcHead(window, maxHeaderSize, this.format === 'arc'));
    this.format = head.format;
    if (this.#start > from && head.format === 'warc') head.warnings.push(strayBytes(this.#start - from, 'before'));
    return head;
  }

  /** Reads a small record to its very end first, so that one that is cut or damaged is never delivered. */
  async #load(head: Head): Promise<ArchiveRecord> {
    const window = this.#window;
    const parts: Buffer[] = [];
    for (let left = head.blockSize; left > 0; left -= parts.at(-1)!.length) {
      if (window.bytes.length === 0 && !(await window.fill(1))) throw cutBlock(head, head.blockSize - left);
      parts.push(window.take(left));
    }
    const block = parts.length > 0 ? joined(parts) : EMPTY;
    const { excess, length, seekable } = await this.#finish(head, block);
    head.blockSize -= excess;
    const body = new Body(excess > 0 ? block.subarray(0, head.blockSize) : block);
    const record = new ArchiveRecord(head, body, this.#offset);
    record.length = length;
    record.seekable = seekable;
    return record;
  }

  async #stream(head: Head): Promise<ArchiveRecord> {
    const remaining = this.members ? Infinity : await this.input.remaining();
    if (remaining < head.blockSize) throw cutBlock(head, remaining);
    this.#streamed = new StreamedBlock(this.#window, head.blockSize, async (size, tail) => {
      try {
        if (size < head.blockSize) throw cutBlock(head, size);
        ({ length: record.length, seekable: record.seekable } = await this.#finish(head, tail));
      } catch (error) {
        throw this.#located(error);
      }
    });
    const record = new ArchiveRecord(head, new Body(this.#streamed), this.#offset);
    record.drain = this.#streamed.abandon.bind(this.#streamed);
    if (this.members === undefined) record.length = this.#window.position - this.#start + head.blockSize;
    else record.seekable = this.#isAtMember;
    return record;
  }

  /** Consumes what follows a block, and measures the record. `excess` is how far the block ran into the next. */
  async #finish(head: Head, tail: Buffer): Promise<{ length: number; seekable: boolean; excess: number }> {
    const { members } = this;
    const window = this.#window;
    let length = window.position - this.#start;
    let excess = 0;
    if (head.format === 'warc') {
      if (window.bytes.length < TRAILER.length) await window.fill(TRAILER.length);
      if (window.bytes.length >= TRAILER.length && agreesWith(window.bytes, TRAILER)) window.skip(TRAILER.length);
      else length -= excess = await this.#mend(head, tail.subarray(-SLACK));
    }
    if (members === undefined) return { length, seekable: true, excess };

    const from = members.position;
    let end;
    while ((end = members.endAt(members.position)) === undefined) {
      if (isLineEnd(members.bytes[0])) members.skip(1);
      else if (members.bytes.length > 0 || !(await members.more())) break;
    }
    if (members.position > from && head.format === 'warc')
      head.warnings.push(strayBytes(members.position - from, 'after'));
    if (end !== undefined && this.#isAtMember) return { length: end - this.#offset, seekable: true, excess };
    // A record that has a member to itself is only as good as that member.
    if (members.damage && this.#isAtMember) {
      const { bytes } = members;
      const hasNeighbour =
        head.format === 'warc' ? agreesWith(bytes, WARC_MAGIC) : members.position > from && beginsArcLine(bytes);
      if (!hasNeighbour) throw members.damage;
    }
    return { length, seekable: false, excess };
  }

  async #mend(head: Head, tail: Buffer): Promise<number> {
    const { bytes } = this.#window;
    if (!this.members && bytes.length < TRAILER.length && bytes.equals(TRAILER.subarray(0, bytes.length))) {
      this.#cut = new ArchiveError(
        'truncated',
        this.settings.name,
        this.#offset,
        'truncated in the CRLFs that end a record',
      );
      return 0;
    }
    const excess = await mendTrailer(this.#window, tail, head.warnings);
    if (excess !== undefined) return excess;
    throw new Damage('damaged', `expected the record to end after ${head.blockSize} bytes, found ${quote(bytes)}`);
  }

  #located(error: unknown): unknown {
    if (!(error instanceof Damage)) return error;
    // Bytes that ran out because their member is damaged were not cut.
    const { code, message, cause } = (error.code === 'truncated' && this.members?.damage) || error;
    return new ArchiveError(code, this.settings.name, this.#offset, message, cause ? { cause } : undefined);
  }
}

function cutBlock({ blockSize }: Head, found: number): Damage {
  return new Damage('truncated', `truncated inside a block: expected ${blockSize} bytes, found ${found}`);
}

function strayBytes(count: number, where: string): Problem {
  return caution('blank_lines', `${count} bytes of extra blank lines come ${where} the record`);
}
