import { UsageError, writeOut } from '../../../support/cli/index.js';
import { webUrl } from '../capture/capture.js';
import type { ArchiveRecord } from '../read/archive-record.js';
import { openArchive, showWarnings } from './common.js';

export interface CatFlags {
  offset?: number;
  url?: string;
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
  const { offset = isOffset ? Number(which) : undefined, url = isOffset ? undefined : which, resume } = flags;
  if (offset === undefined && url === undefined) throw new UsageError('expected --offset or --url, to choose a record');

  const reader = openArchive(file, { offset, resume, signal });
  const wanted = url && normal(url);
  const show = (record: ArchiveRecord): Promise<void> => print(record, flags).then(() => showWarnings(reader, record));
  let standIn: ArchiveRecord | undefined;
  for await (const record of reader) {
    if (url === undefined) return show(record);
    if (record.type === 'request' || normal(record.targetUri ?? '') !== wanted) continue;
    // A revisit or a note about the URL will do only if nothing holds its content.
    if (record.type !== 'revisit' && record.type !== 'metadata') return show(record);
    if (record.body.whole) standIn ??= record;
  }
  if (standIn) return show(standIn);
  throw new Error(`${reader.name}: no record ${url === undefined ? `at offset ${offset}` : `of ${url}`}`);
}

async function print(record: ArchiveRecord, { payload, text }: CatFlags): Promise<void> {
  if (text) await writeOut(await record.text());
  else for await (const chunk of payload ? record.payloadStream() : record.blockStream()) await writeOut(chunk);
}

function normal(url: string): string {
  return webUrl(url)?.href ?? url.replaceAll(' ', '%20');
}
