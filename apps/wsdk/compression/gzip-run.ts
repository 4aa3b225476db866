import { promisify } from 'node:util';
import { gunzip } from 'node:zlib';
import { asBuffer } from '../bytes.js';
import type { Member, Run } from './compression.js';

export const MAGIC = Buffer.from([0x1f, 0x8b, 8]);

const SMALLEST_MEMBER = 20;
/** A record that is kept keeps its run in memory. */
const MAX_BYTES = 1024 * 1024;
const MAX_MEMBERS = 256;

/**
 * Inflates the members at the front of `input` in one call, off the main thread.
 *
 * Each magic number is guessed to begin a member, so that the four bytes before it are the size of the last. Every true
 * boundary is among the guesses, and the true sizes add up to the output; since no guessed size is 0, a false guess
 * would make the sum too large. So if the sum is right, all the guesses are.
 */
export function inflateRun(input: Uint8Array): Run | undefined {
  const bytes = asBuffer(input);
  const guesses: Guess[] = [];
  let end = 0;
  let total = 0;
  for (
    let next;
    guesses.length < MAX_MEMBERS && (next = bytes.indexOf(MAGIC, end + 1)) >= SMALLEST_MEMBER;
    end = next
  ) {
    const size = bytes.readUInt32LE(next - 4);
    if (size === 0 || total + size > MAX_BYTES) break;
    guesses.push({ consumed: next - end, size });
    total += size;
  }
  return guesses.length < 2 ? undefined : { consumed: end, members: inflateGuesses(bytes, guesses) };
}

async function inflateGuesses(bytes: Buffer, guesses: Guess[]): Promise<Member[]> {
  const [end, total] = [sum(guesses, 'consumed'), sum(guesses, 'size')];
  const options = { info: true, chunkSize: total + 64, maxOutputLength: total };
  const result = await (promisify(gunzip)(bytes.subarray(0, end), options) as Promise<unknown>).catch(() => undefined);
  const { buffer, engine } = (result ?? {}) as Partial<Inflated>;
  if (buffer?.length !== total || engine?.bytesWritten !== end) return [];
  let at = 0;
  return guesses.map(({ consumed, size }) => ({ consumed, data: buffer.subarray(at, (at += size)) }));
}

function sum(guesses: Guess[], key: keyof Guess): number {
  return guesses.reduce((total, guess) => total + guess[key], 0);
}

interface Guess {
  consumed: number;
  size: number;
}

/** What zlib gives with `info`. */
export interface Inflated {
  buffer: Buffer;
  engine: { bytesWritten: number };
}
