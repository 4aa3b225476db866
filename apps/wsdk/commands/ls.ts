import { ArchiveError, printable } from '../errors.js';
import type { ArchiveRecord } from '../read/archive-record.js';
import { eachFile, Lines, openArchive, showWarnings } from './common.js';

export interface ListFlags {
  offset?: number;
  entry?: string;
  json?: boolean;
  resume?: boolean;
}

export function list(files: string[], { offset, entry, json, resume }: ListFlags, signal: AbortSignal): Promise<void> {
  return eachFile(files, signal, async (file, progress) => {
    const lines = new Lines();
    const reader = openArchive(file, { offset, entry, resume, signal });
    const named = files.length > 1 ? file : undefined;
    try {
      for await (const record of reader) {
        if (!(await isWhole(record))) continue;
        await lines.add(json ? asJson(record, named) : asText(record, named));
        showWarnings(reader, record);
        progress.update(reader.position);
      }
    } finally {
      await lines.flush();
    }
  });
}

/** The reader's next step throws or skips what is found here. */
async function isWhole(record: ArchiveRecord): Promise<boolean> {
  try {
    await record.skip();
    return true;
  } catch (error) {
    if (error instanceof ArchiveError) return false;
    throw error;
  }
}

function asJson(record: ArchiveRecord, file: string | undefined): string {
  const {
    offset,
    length,
    type = null,
    targetUri = null,
    contentLength,
    date = null,
    recordId = null,
    seekable,
    entry,
  } = record;
  return JSON.stringify({ offset, length, type, targetUri, contentLength, date, recordId, seekable, file, entry });
}

function asText(
  { offset, length, type = '-', contentLength, targetUri = '-', entry }: ArchiveRecord,
  file: string | undefined,
): string {
  const column = (value: number | undefined): string => String(value).padStart(10);
  return printable(
    `${file ? `${file} ` : ''}${entry ? `${entry} ` : ''}${column(offset)} ${column(length)} ${type.padEnd(12)} ${column(contentLength)} ${targetUri}`,
  );
}
