import { open } from 'node:fs/promises';
import { addAbortSignal, type Readable } from 'node:stream';

export interface Input {
  /** For messages: the path, or "standard input". */
  name: string;
  stream: Readable;
  /** In bytes, if it is a regular file. */
  size: number | undefined;
}

/** Opens a file, or standard input for `-`. With `signal`, Ctrl-C ends a read that is waiting. */
export async function openInput(
  path: string,
  options: { signal?: AbortSignal; chunkSize?: number } = {},
): Promise<Input> {
  const { signal, chunkSize } = options;
  const name = inputName(path);
  if (path === '-')
    return { name, stream: signal ? addAbortSignal(signal, process.stdin) : process.stdin, size: undefined };

  const file = await open(path);
  const stats = await file.stat();
  if (stats.isDirectory()) {
    await file.close();
    throw new Error(`${path}: expected a file, found a folder`);
  }
  const stream = file.createReadStream({ highWaterMark: chunkSize });
  return {
    name,
    stream: signal ? addAbortSignal(signal, stream) : stream,
    size: stats.isFile() ? stats.size : undefined,
  };
}

/** What a message calls the input at `path`. */
export function inputName(path: string): string {
  return path === '-' ? 'standard input' : path;
}
