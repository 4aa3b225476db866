import { index } from '../cdx/entries.js';
import { CDX_LEGEND, formatCdx, formatCdxj } from '../cdx/format.js';
import type { IndexKeys } from '../cdx/keys.js';
import { SortedLines } from '../cdx/sorted-lines.js';
import { eachFile, Lines, openArchive, withOutput } from './common.js';

export interface IndexFlags {
  format: 'cdxj' | 'cdx';
  keys: IndexKeys;
  sort: boolean;
  output?: string;
  resume?: boolean;
}

export function indexFiles(files: string[], flags: IndexFlags, signal: AbortSignal): Promise<void> {
  const { format, keys, sort, output = '-', resume } = flags;
  return withOutput(output, async (write) => {
    const lines = new Lines(write);
    const held = new SortedLines('use --no-sort | LC_ALL=C sort');
    let indexed = 0;
    if (format === 'cdx') await lines.add(CDX_LEGEND);
    await eachFile(files, signal, async (file, progress) => {
      const reader = openArchive(file, { resume, signal });
      for await (const entry of index(reader, { keys })) {
        const line = format === 'cdx' ? formatCdx(entry) : formatCdxj(entry);
        progress.update(reader.position);
        if (sort) held.add(line);
        else await lines.add(line);
      }
      indexed++;
    });
    if (output !== '-' && indexed < files.length)
      throw new Error(`${output} is not written, since it would not be whole`);
    for (const line of held) await lines.add(line);
    await lines.flush();
  });
}
