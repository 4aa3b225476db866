import { open } from 'node:fs/promises';
import { join } from 'node:path';
import { hasCode, WhitebeamError } from '../../../runtime/base/errors.js';

const MAGIC = Buffer.from(Uint32Array.of(0xbeefc0de).buffer);

/** Refuses a data file that is not LMDB's. The library maps the file into memory, and may crash Node on such a one. */
export async function checkDataFile(folder: string): Promise<void> {
  const path = join(folder, 'data.mdb');
  const file = await open(path).catch((error) => (hasCode(error, 'ENOENT') ? undefined : Promise.reject(error)));
  if (file === undefined) return;
  try {
    const { buffer, bytesRead } = await file.read(Buffer.alloc(64), 0, 64, 0);
    if (bytesRead > 0 && !buffer.includes(MAGIC)) {
      throw new WhitebeamError('unreadable', `${path} is damaged, or is not a store; it has been left as it is`);
    }
  } finally {
    await file.close();
  }
}
