import { index } from '../cdx/entries.js';
import { CDX_LEGEND, formatCdx, formatCdxj } from '../cdx/format.js';
import { eachFile, Lines, openArchive } from './common.js';

export interface IndexFlags {
  format: 'cdxj' | 'cdx';
  sort: boolean;
  resume?: boolean;
}

/** What is sorted in memory; well within Node's default heap. */
const MAX_SORTED = 512 * 1024 * 1024;

export async function indexFiles(
  files: string[],
  { format, sort, resume }: IndexFlags,
  signal: AbortSignal,
): Promise<void> {
  const lines = new Lines();
  const held: string[] = [];
  let size = 0;
  if (format === 'cdx') await lines.add(CDX_LEGEND);
  await eachFile(files, signal, async (file, progress) => {
    const reader = openArchive(file, { resume, signal });
    for await (const entry of index(reader)) {
      const line = format === 'cdx' ? formatCdx(entry) : formatCdxj(entry);
      progress.update(reader.position);
      if (!sort) await lines.add(line);
      // With a character for each byte, the order of strings is the order of bytes.
      else if ((size += line.length) <= MAX_SORTED) held.push(Buffer.from(line).toString('latin1'));
      else throw new Error(`${reader.name}: the index is too large to sort here; use --no-sort | LC_ALL=C sort`);
    }
  });
  for (const line of held.sort()) await lines.add(Buffer.from(line, 'latin1').toString());
  await lines.flush();
}
