import { existsSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { UsageError } from '../../../support/cli/index.js';
import { ArchiveError, InvalidRecordError } from '../errors.js';
import type { ArchiveRecord } from '../read/archive-record.js';
import { WARCHeader } from '../record/header.js';
import { encode } from '../write/encode.js';
import { discard, stage } from '../write/stage.js';
import { layoutFor, Volume } from '../write/volume.js';
import { eachFile, fail, openArchive, showWarnings } from './common.js';

export interface ConvertFlags {
  output?: string;
  resume?: boolean;
}

export async function convert(
  input: string,
  given: string | undefined,
  flags: ConvertFlags,
  signal: AbortSignal,
): Promise<void> {
  const { output = given, resume } = flags;
  if (output === undefined || output === '-') throw new UsageError('expected the name of an output file');
  if (existsSync(output)) throw new UsageError(`${output} exists already; expected a new file`);
  if (layoutFor(output, {}).format === 'arc') throw new UsageError(`${output}: expected a name for a WARC file`);

  await eachFile([input], signal, async (_, progress) => {
    const reader = openArchive(input, { resume, signal });
    let volume: Volume | undefined;
    try {
      for await (const record of reader) {
        volume ??= await Volume.open(output, { warcinfo: record.format === 'arc' });
        const where = `${reader.name}: offset ${record.offset}`;
        try {
          await (record.format === 'arc' ? translate(record, volume) : copy(record, volume));
        } catch (error) {
          if (error instanceof InvalidRecordError) fail(`${where}: left out. ${error.message}`);
          // The reader's next step throws or skips a record that is not whole.
          else if (!(error instanceof ArchiveError)) throw error;
        }
        showWarnings(reader, record);
        progress.update(reader.position);
      }
      volume ??= await Volume.open(output, {});
    } finally {
      await volume?.file.close();
      if (volume && signal.aborted) await rm(output);
    }
  });
}

async function translate(record: ArchiveRecord, volume: Volume): Promise<void> {
  const staged = await stage(record, volume.stageSettings());
  await volume.append([staged]).finally(() => discard(staged));
}

/** A WARC record is copied in its own version, valid or not: to recompress is not to judge. */
async function copy(record: ArchiveRecord, { file, layout }: Volume): Promise<void> {
  const { contentLength: size, version } = record;
  const headers = new WARCHeader(record.headers);
  if (headers.contentLength !== size) headers.set('Content-Length', size);
  const staged = { headers, size, block: record.body.whole ?? record.blockStream() };
  await file.append([(offset) => encode(staged, { ...layout, version }, { filename: file.path, offset })]);
}
