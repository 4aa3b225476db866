import { readFile } from 'node:fs/promises';
import { describeError, type Progress, UsageError } from '../../../support/cli/index.js';
import { dictionaryRule } from '../compression/zstd/dictionary.js';
import { ArchiveError, InvalidRecordError, type Problem } from '../errors.js';
import type { ArchiveRecord } from '../read/archive-record.js';
import type { ArchiveReader } from '../read/reader.js';
import { Digester } from '../record/digester.js';
import { WARCHeader } from '../record/header.js';
import { validateHeader } from '../record/validate.js';
import { pack } from '../wacz/pack.js';
import { encode } from '../write/encode.js';
import { layoutFor, refuseFalseName } from '../write/layout.js';
import { discard, stage } from '../write/stage.js';
import { Volume } from '../write/volume.js';
import { writeWhole } from '../write/disk/whole-file.js';
import { eachFile, fail, openArchive, refuseExisting, showWarnings, warn } from './common.js';

export interface ConvertFlags {
  output?: string;
  dictionary?: string;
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
  refuseExisting(output);
  const dictionary = flags.dictionary === undefined ? undefined : await readFile(flags.dictionary);
  if (dictionary && !dictionaryRule.test(dictionary))
    throw new UsageError(`${flags.dictionary}: expected ${dictionaryRule.expected}`);
  const isWacz = /\.wacz$/i.test(output);
  try {
    if (!isWacz) refuseFalseName(output);
    if (layoutFor(output, { dictionary }).format === 'arc')
      throw new Error(`${output}: expected a name for a WARC file`);
  } catch (error) {
    throw new UsageError(describeError(error));
  }

  await eachFile([input], signal, (_, progress) =>
    writeWhole(output, async (draft) => {
      const warc = isWacz ? draft.replace(/wacz$/i, 'warc.gz') : draft;
      await copyAll(openArchive(input, { resume, signal }), warc, dictionary, progress);
      if (isWacz) await pack(draft, [warc], { signal });
      signal.throwIfAborted();
    }),
  );
}

async function copyAll(
  reader: ArchiveReader,
  path: string,
  dictionary: Buffer | undefined,
  progress: Progress,
): Promise<void> {
  let volume: Volume | undefined;
  let copied = 0;
  try {
    for await (const record of reader) {
      volume ??= await Volume.open(path, { warcinfo: record.format === 'arc', dictionary });
      const where = `${reader.name}: offset ${record.offset}`;
      try {
        const problems = await (record.format === 'arc' ? translate(record, volume) : copy(record, volume));
        const flaws = problems.filter(({ severity }) => severity === 'error').map(({ message }) => message);
        if (flaws.length > 0) warn(`${where}: warning: copied as it is, although ${flaws.join('; ')}`);
        copied++;
      } catch (error) {
        if (error instanceof InvalidRecordError) fail(`${where}: left out. ${error.message}`);
        // The reader's next step throws or skips a record that is not whole.
        else if (!(error instanceof ArchiveError)) throw error;
      }
      showWarnings(reader, record);
      progress.update(reader.position);
    }
    volume ??= await Volume.open(path, { dictionary });
  } catch (error) {
    // The good records of a damaged input are worth keeping, and trying again would give no more of them.
    if (!(error instanceof ArchiveError) || copied === 0) throw error;
    const advice = error.code === 'truncated' ? '' : '; --resume goes on past it';
    fail(
      `${error.message}. The output has only the ${copied === 1 ? 'record' : `${copied} records`} before that${advice}`,
    );
  } finally {
    await volume?.file.close();
  }
}

/** Gives what is wrong with the WARC record that an ARC one became. */
async function translate(record: ArchiveRecord, volume: Volume): Promise<Problem[]> {
  const problems: Problem[] = [];
  const staged = await stage(record, { ...volume.stageSettings(), judge: (found) => problems.push(...found) });
  await volume.append([staged]).finally(() => discard(staged));
  return problems;
}

/** Copies a WARC record in its own version, and gives what is wrong with it. */
async function copy(record: ArchiveRecord, { file, layout }: Volume): Promise<Problem[]> {
  const { contentLength: size, version } = record;
  const headers = new WARCHeader(record.headers);
  if (headers.contentLength !== size) headers.set('Content-Length', size);
  const digester = new Digester(headers, await record.http());
  async function* digested(): AsyncGenerator<Buffer> {
    for await (const chunk of record.blockStream()) yield (digester.update(chunk), chunk);
  }
  const { whole } = record.body;
  if (whole) digester.update(whole);
  const staged = { headers, size, block: whole ?? digested() };
  await file.append([(offset) => encode(staged, { ...layout, version }, { filename: file.path, offset })]);
  return [...validateHeader(headers, version, size), ...digester.finish()];
}
