import { existsSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { defaultRuntime, WhitebeamError } from '../../../index.js';
import { dictionaryFrame } from '../compression/zstd/dictionary.js';
import { Zstd } from '../compression/zstd/zstd.js';
import { refuseErrors } from '../errors.js';
import { openInput } from '../read/input.js';
import { Scanner } from '../read/scanner.js';
import { MAX_HEADER_SIZE } from '../read/options.js';
import { Fields } from '../record/fields.js';
import type { RecordInit } from '../record/init.js';
import { AppendFile } from './disk/append-file.js';
import { versionBlock } from './arc.js';
import { encode, type Encoded } from './encode.js';
import { type Layout, layoutFor, refuseFalseName } from './layout.js';
import type { WriteOptions, Written } from './options.js';
import { stage, type Staged, type StageSettings } from './stage.js';

/** One file of an archive: its layout, the record that it begins with, and those that are added. */
export class Volume {
  readonly layout: Layout;
  /** The size of what the file begins with, which alone is no reason to rotate. */
  #preamble = 0;
  #warcinfoId: string | undefined;
  readonly #filename: string;

  private constructor(
    readonly file: AppendFile,
    private readonly options: WriteOptions,
  ) {
    this.layout = layoutFor(file.path, options);
    this.#filename = basename(file.path);
  }

  static async open(path: string, options: WriteOptions): Promise<Volume> {
    const { sync, signal } = options;
    // Wrong options are refused before a file is made.
    layoutFor(path, options);
    if (options.compression === undefined && !existsSync(path)) refuseFalseName(path);
    const file = await AppendFile.open(path, { sync, signal, compression: ownCompression(options) });
    try {
      const { torn } = file;
      if (torn) {
        const message = `${path}: moved a torn record of ${torn.length} bytes at offset ${torn.offset} to ${torn.movedTo}`;
        (options.runtime ?? defaultRuntime()).logger.warn({ event: 'torn_record', ...torn }, message);
        options.onTorn?.(torn);
      }
      const volume = new Volume(file, options);
      await (file.size === 0 ? volume.#begin() : volume.#adopt());
      return volume;
    } catch (error) {
      await file.close();
      throw error;
    }
  }

  stageSettings(): StageSettings {
    const { digest = 'sha1', runtime = defaultRuntime(), signal } = this.options;
    return { ...this.layout, digest, folder: dirname(this.file.path), now: runtime.clock.now(), signal };
  }

  /** Appends records together. With a `limit` that they would take a used file past, it does nothing. */
  async append(records: readonly Staged[], limit = Infinity): Promise<Written[] | undefined> {
    const { file, layout } = this;
    // Encoded before the first byte is written, since that can refuse a record.
    const encoded = records.map((record) => this.#encode(record, file.size));
    const total = encoded.reduce((sum, { estimate }) => sum + estimate, file.size);
    if (total > limit && file.size > this.#preamble) return undefined;
    const isWarc = layout.format === 'warc';
    const places = await file.append(
      records.map(
        (record, index) => (offset) => (isWarc || index === 0 ? encoded[index]! : this.#encode(record, offset)),
      ),
    );
    return places.map((place, index) => ({
      path: file.path,
      ...place,
      recordId: isWarc ? records[index]!.headers.recordId : undefined,
    }));
  }

  #encode(record: Staged, offset: number): Encoded {
    const { headers } = record;
    const isLinked = this.#warcinfoId !== undefined && headers.type !== 'warcinfo' && !headers.has('warc-warcinfo-id');
    if (isLinked) headers.append('WARC-Warcinfo-ID', this.#warcinfoId!);
    const encoded = encode(record, this.layout, { filename: this.#filename, offset });
    // The record may yet go to the next file.
    if (isLinked) headers.delete('warc-warcinfo-id');
    return encoded;
  }

  async #begin(): Promise<void> {
    const { compression } = this.layout;
    if (compression instanceof Zstd) await compression.load();
    if (compression instanceof Zstd && compression.dictionary.length > 0) {
      const frame = dictionaryFrame(compression.dictionary);
      await this.file.append([() => ({ chunks: [frame], estimate: frame.length, uncounted: 0 })]);
    }
    const settings = this.stageSettings();
    const { format, version, now } = settings;
    if (format === 'arc') await this.append([versionBlock({ version, filename: this.#filename }, now)]);
    else if (this.options.warcinfo) {
      const written = await this.append([await stage(this.#warcinfo(), settings)]);
      this.#warcinfoId = written![0]!.recordId;
    }
    this.#preamble = this.file.size;
  }

  #warcinfo(): RecordInit {
    const { warcinfo } = this.options;
    const fields = new Fields(typeof warcinfo === 'object' ? warcinfo : undefined);
    if (!fields.has('software')) fields.append('software', 'Whitebeam wsdk');
    if (!fields.has('format')) fields.append('format', `WARC File Format ${this.layout.version}`);
    refuseErrors(fields.syntaxProblems());
    const payload = fields.serialize('').subarray(2, -2);
    return { type: 'warcinfo', headers: { 'WARC-Filename': this.#filename }, payload };
  }

  /** Learns from the first record how the file is stored. */
  async #adopt(): Promise<void> {
    const { file, layout, options } = this;
    const limits = { maxHeaderSize: MAX_HEADER_SIZE, bufferSize: MAX_HEADER_SIZE };
    const settings = { name: file.path, compression: ownCompression(options), ...limits };
    const scanner = new Scanner(await openInput(file.path, false), settings);
    const first = await scanner
      .readPreamble()
      .then(() => scanner.next())
      .finally(() => scanner.close());
    const compression = scanner.members?.compression;
    // A zstd file keeps the dictionary that it has.
    const isAsAsked =
      compression === layout.compression || (compression instanceof Zstd && layout.compression instanceof Zstd);
    const format = first?.format ?? layout.format;
    if (format !== layout.format || (options.compression !== undefined && !isAsAsked)) {
      const describe = (kind: string, { name } = { name: 'plain' }): string => `${name} ${kind.toUpperCase()}`;
      const message = `expected ${describe(layout.format, layout.compression)}, found ${describe(format, compression)}`;
      throw new WhitebeamError('wrong_format', `${file.path}: ${message}`);
    }
    layout.compression = compression;
    if (compression instanceof Zstd) await compression.load();
    this.#preamble = first?.offset ?? file.size;
    if (first && (format === 'arc' || (options.version === undefined && first.version === '1.0')))
      layout.version = first.version;
    if (first?.type === 'warcinfo' && options.warcinfo) this.#warcinfoId = first.recordId;
    if (first?.type === 'warcinfo' || format === 'arc') this.#preamble += (first?.length ?? 0) + (compression ? 0 : 4);
  }
}

function ownCompression({ compression }: WriteOptions): Layout['compression'] {
  return typeof compression === 'object' ? compression : undefined;
}
