import { closeSync, fstatSync, openSync, read, type Stats, statSync } from 'node:fs';
import { promisify } from 'node:util';
import { inputName, openInput } from '../../../support/cli/index.js';

/** Where the bytes to convert come from. */
export interface Source {
  name: string;
  size: number | undefined;
  /** A block lasts until the next is asked for. */
  blocks: AsyncIterable<Buffer> | Iterable<Buffer>;
  close(): void;
}

/** Files are read in blocks of one size, since a system call for each small chunk would cost more than converting it. */
const BLOCK = 1024 * 1024;

let isInputSpent = false;

/** A folder, given as an input. */
export class NotAFile extends Error {}

/** Opens a file, a device or, for `-`, standard input. */
export async function openSource(path: string, signal: AbortSignal): Promise<Source> {
  const stats = path === '-' ? fstatSync(0) : statSync(path);
  if (stats.isFile()) {
    const fd = path === '-' ? 0 : openSync(path, 'r');
    const blocks = readAhead(fd, signal);
    return { name: inputName(path), size: stats.size, blocks, close: () => void (path === '-' || closeSync(fd)) };
  }
  if (stats.isDirectory()) throw new NotAFile(`${inputName(path)}: expected a file, found a folder`);
  // Standard input may be named twice, and has nothing left the second time.
  if (path === '-' && isInputSpent) return { name: inputName(path), size: 0, blocks: [], close() {} };
  isInputSpent ||= path === '-';
  const { name, stream } = await openInput(path, { signal });
  // Ctrl-C may come while the output is being opened. The loop that reads the stream reports it.
  stream.on('error', () => {});
  return { name, size: undefined, blocks: stream, close: () => stream.destroy() };
}

/** Whether an input, which may be `-`, is the same regular file as an output, which may be a descriptor. */
export function isSameFile(input: string, output: string | number): boolean {
  const [source, target] = [statsOf(input === '-' ? 0 : input), statsOf(output)];
  return target?.isFile() === true && source?.dev === target.dev && source.ino === target.ino;
}

function statsOf(file: string | number): Stats | undefined {
  try {
    return typeof file === 'number' ? fstatSync(file) : statSync(file);
  } catch {
    // Opening it says what is wrong.
    return undefined;
  }
}

/** Fills one buffer while the other is converted. A stream would allocate each block, at twice the cost. */
async function* readAhead(fd: number, signal: AbortSignal): AsyncIterable<Buffer> {
  const buffers = [Buffer.allocUnsafe(BLOCK), Buffer.allocUnsafe(BLOCK)];
  const fill = (turn: number) => {
    const reading = promisify(read)(fd, buffers[turn % 2]!, 0, BLOCK, null);
    // It may fail before it is awaited.
    reading.catch(() => {});
    return reading;
  };
  let next = fill(0);
  try {
    for (let turn = 1; ; turn++) {
      const { buffer, bytesRead } = await next;
      signal.throwIfAborted();
      if (bytesRead === 0) return;
      next = fill(turn);
      yield buffer.subarray(0, bytesRead);
    }
  } finally {
    // The file is closed next, which must not happen under a read.
    await next.catch(() => {});
  }
}
