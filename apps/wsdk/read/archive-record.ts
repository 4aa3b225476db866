import type { Problem } from '../errors.js';
import type { Body } from '../record/body.js';
import type { WARCHeader } from '../record/header.js';
import { WARCRecord } from '../record/record.js';

/** The two kinds of archive. */
export type Format = 'warc' | 'arc';

/** A record's header, as it was parsed. */
export interface Head {
  format: Format;
  version: string;
  headers: WARCHeader;
  blockSize: number;
  warnings: Problem[];
}

/** A record that was read, with its place in the file. An ARC record's fields go by their WARC names. */
export class ArchiveRecord extends WARCRecord {
  readonly format: Format;
  /** `1.1`, `1.0`, `0.18` or `0.17`; for ARC, `1` or `2`. */
  readonly version: string;
  /** Where the record, or its compressed member, begins in the file. */
  readonly offset: number;
  /**
   * The size of its member or, in a plain file, of its header and block. A compressed record that is streamed has it
   * once its block has been read or skipped.
   */
  length: number | undefined;
  /** False if it shares a member with other records. `offset` and `length` then count decompressed bytes. */
  seekable = true;
  /** In a WACZ file, the path of the WARC file that holds it, which is what `offset` counts in. */
  entry: string | undefined;
  /** Faults in its framing that the reader got past. */
  readonly warnings: readonly Problem[];
  /** @internal */
  drain: (() => Promise<void>) | undefined;
  readonly #blockSize: number;

  /** @internal */
  constructor(head: Head, body: Body, offset: number) {
    super(head.headers, body);
    this.format = head.format;
    this.version = head.version;
    this.warnings = head.warnings;
    this.offset = offset;
    this.#blockSize = head.blockSize;
  }

  override get contentLength(): number {
    return this.#blockSize;
  }

  override get targetUri(): string | undefined {
    return this.format === 'arc' ? this.get('warc-target-uri') : super.targetUri;
  }

  /** Passes over what is left of a streamed block, and gives `length`. It fails if the record is not whole. */
  async skip(): Promise<number> {
    await this.drain?.();
    return this.length!;
  }
}
