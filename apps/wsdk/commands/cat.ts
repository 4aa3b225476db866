import { describeError, UsageError } from '../../../support/cli/index.js';
import { WhitebeamError } from '../../../index.js';
import { webUrl } from '../capture/capture.js';
import { ArchiveError } from '../errors.js';
import type { ArchiveRecord } from '../read/archive-record.js';
import type { ArchiveReader } from '../read/reader.js';
import { openArchive, showWarnings, warn, withOutput, type Write } from './common.js';

export interface CatFlags {
  offset?: number;
  url?: string;
  entry?: string;
  index?: string;
  output?: string;
  payload?: boolean;
  text?: boolean;
  resume?: boolean;
}

export async function cat(
  file: string,
  which: string | undefined,
  flags: CatFlags,
  signal: AbortSignal,
): Promise<void> {
  const isOffset = /^\d+$/.test(which ?? '');
  const { offset = isOffset ? Number(which) : undefined, url = isOffset ? undefined : which } = flags;
  if (offset === undefined && url === undefined) throw new UsageError('expected --offset or --url, to choose a record');

  const { entry, index, resume } = flags;
  await withOutput(flags.output, async (write) => {
    // A large block is read as it is printed, so the reader stays open until then.
    await using reader = openArchive(file, { offset, entry, index, resume, signal });
    const { record, name } =
      url === undefined ? { record: await reader.read(), name: reader.name } : await find(reader, url);
    if (record === undefined)
      throw new Error(`${name}: no record ${url === undefined ? `at offset ${offset}` : `of ${url}`}`);
    // A stand-in's block, if it streams, went by during the search.
    const isPassed = url !== undefined && isStandIn(record) && record.body.whole === undefined && file !== '-';
    await using again = isPassed
      ? openArchive(file, { offset: record.offset, entry: record.entry, index, signal })
      : undefined;
    const where = `${name}: offset ${record.offset}`;
    try {
      await print((await again?.read()) ?? record, flags, write, where);
    } catch (error) {
      const lacksPlace = error instanceof WhitebeamError && !(error instanceof ArchiveError);
      throw lacksPlace ? new Error(`${where}: ${describeError(error)}`, { cause: error }) : error;
    }
    showWarnings({ name }, record);
  });
}

/** The first record that holds the content of `url`, or else a revisit, or else a note about it. */
async function find(reader: ArchiveReader, url: string): Promise<{ record?: ArchiveRecord; name: string }> {
  const wanted = normal(url);
  let standIn: { record: ArchiveRecord; name: string } | undefined;
  for (let record; (record = await reader.read());) {
    const { type } = record;
    if (type === 'request' || normal(record.targetUri ?? '') !== wanted) continue;
    if (!isStandIn(record)) return { record, name: reader.name };
    if (standIn !== undefined && (standIn.record.type === 'revisit' || type === 'metadata')) continue;
    standIn = { record, name: reader.name };
  }
  return standIn ?? { name: reader.name };
}

function isStandIn({ type }: ArchiveRecord): boolean {
  return type === 'revisit' || type === 'metadata';
}

async function print(record: ArchiveRecord, { payload, text }: CatFlags, write: Write, where: string): Promise<void> {
  if (!payload && !text) {
    for await (const chunk of record.blockStream()) await write(chunk);
    return;
  }
  const { record: holder, close } = await record.holder();
  try {
    for await (const chunk of text ? holder.textStream() : holder.payloadStream()) await write(chunk);
  } finally {
    await close();
  }
  if (holder.headers.has('warc-truncated') || holder.headers.has('warc-segment-number')) {
    warn(`${where}: warning: the record holds only a part of the payload`);
  }
}

function normal(url: string): string {
  return webUrl(url)?.href ?? url.replaceAll(' ', '%20');
}
