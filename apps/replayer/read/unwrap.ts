import { pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { Window } from './window.js';

const HEAD = 64 * 1024;
/** Inflates to 16 MiB at the very most. */
const SLICE = 16 * 1024;

/** Undoes gzip, UTF-16, a byte-order mark and line ends of CR alone. The window holds the start of the result. */
export async function unwrap(chunks: AsyncIterable<Buffer>, onDamage: (reason: string) => void): Promise<Window> {
  let window = await peek(chunks);
  if (window.bytes[0] === 0x1f && window.bytes[1] === 0x8b) window = await peek(gunzip(window.rest(), onDamage));
  const from = wideEncoding(window.bytes);
  if (from) window = await peek(toUtf8(window.rest(), from, onDamage));
  while (window.bytes.toString('latin1', 0, 3) === '\xef\xbb\xbf') window.take(3);
  const { bytes } = window;
  return bytes.includes(13) && !bytes.includes(10) && !bytes.includes(0) ? peek(crToLf(window.rest())) : window;
}

async function peek(chunks: AsyncIterable<Buffer>): Promise<Window> {
  const window = new Window(chunks);
  await window.fill(HEAD);
  return window;
}

function wideEncoding(head: Buffer): string | undefined {
  const start = head.toString('latin1', 0, 8);
  if (start.startsWith('\xff\xfe\0\0')) return 'utf-32le';
  if (start.startsWith('\0\0\xfe\xff')) return 'utf-32be';
  if (/^\xff\xfe|^([^\0]\0){4}/.test(start)) return 'utf-16le';
  return /^\xfe\xff|^(\0[^\0]){4}/.test(start) ? 'utf-16be' : undefined;
}

async function* toUtf8(
  chunks: AsyncIterable<Buffer>,
  from: string,
  onDamage: (reason: string) => void,
): AsyncGenerator<Buffer> {
  const { createConvertStream } = await import('../../trens/index.js');
  try {
    // An error reaches the reader through the last stream.
    yield* pipeline(chunks, createConvertStream({ from }), () => {}) as AsyncIterable<Buffer>;
  } catch (error) {
    if ((error as Error).name !== 'ConversionError') throw error;
    onDamage(`the text is cut short or damaged (${(error as Error).message}); nothing after this point can be read`);
  }
}

async function* crToLf(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  for await (const chunk of chunks) yield Buffer.from(chunk.map((byte) => (byte === 13 ? 10 : byte)));
}

/** Driven by hand, since a stream that fails discards the output that it still holds. */
async function* gunzip(chunks: AsyncIterable<Buffer>, onDamage: (reason: string) => void): AsyncGenerator<Buffer> {
  const output: Buffer[] = [];
  let failure: Error | undefined;
  let proceed = (): void => {};
  const stream = createGunzip({ chunkSize: HEAD })
    .on('data', (chunk: Buffer) => output.push(chunk))
    .on('error', (error) => (failure = error))
    .on('close', () => proceed());
  const step = (act: (done: () => void) => unknown): Promise<void> =>
    new Promise((resolve) => (stream.closed ? resolve() : act((proceed = () => resolve()))));
  try {
    for await (const chunk of chunks) {
      for (let at = 0; at < chunk.length && !stream.destroyed; at += SLICE) {
        await step((done) => stream.write(chunk.subarray(at, at + SLICE), done));
        yield* output.splice(0);
      }
      if (stream.destroyed) break;
    }
    await step(() => stream.destroyed || stream.end());
    yield* output.splice(0);
    if (failure) onDamage(`the gzip data is damaged (${failure.message}); nothing after this point can be read`);
  } finally {
    stream.destroy();
  }
}
