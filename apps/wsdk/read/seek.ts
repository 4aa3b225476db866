import { ArchiveError } from '../errors.js';
import type { ArchiveRecord } from './archive-record.js';
import type { Scanner } from './scanner.js';

/**
 * Takes a new scanner to `offset`. In a file that is compressed as a whole that means reading up to the record, which
 * is then given; `'ready'` says that the scanner's next record is the one.
 */
export async function seekRecord(
  scanner: Scanner,
  offset: number,
  resume: boolean,
): Promise<ArchiveRecord | 'ready' | undefined> {
  const { input, name } = scanner;
  const first = input.position;
  const isCompressed = (await scanner.compressionHere()) !== undefined;
  // Offset 0 of a file with a dictionary stands for its first record.
  if (offset === 0) return 'ready';

  await input.seek(offset);
  const isMember = (await scanner.compressionHere()) !== undefined;
  const remaining = input.position < offset ? -1 : await input.remaining();
  if (input.canSeek && isCompressed && !isMember && !resume) {
    await input.seek(first);
    const record = await findByReading(scanner, offset);
    if (record !== undefined || remaining === 0) return record;
    throw new ArchiveError('damaged', name, offset, 'no record begins here');
  }
  if (remaining < 0) throw new ArchiveError('truncated', name, offset, 'the archive ends before this offset');
  return 'ready';
}

async function findByReading(scanner: Scanner, offset: number): Promise<ArchiveRecord | undefined> {
  // A long run of records with members of their own shows that this is no such file.
  for (let seekable = 0, record; seekable < 100 && (record = await scanner.next()) && record.offset <= offset;) {
    if (record.offset === offset) return record;
    if (record.seekable) seekable++;
  }
  return undefined;
}
