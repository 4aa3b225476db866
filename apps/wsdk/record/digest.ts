/** The digests that the writer computes. */
export type DigestAlgorithm = 'sha1' | 'sha256' | 'sha512' | 'md5';

const SIZES = new Map([
  ['md5', 16],
  ['sha1', 20],
  ['sha224', 28],
  ['sha256', 32],
  ['sha384', 48],
  ['sha512', 64],
]);
const BASE32 = 'ABCDEFGHIJKLMNOPQRSTUVWXYZ234567';

/** SHA-1 in base32 and the others in hex, as other tools expect. */
export function formatDigest(algorithm: string, bytes: Buffer): string {
  return `${algorithm}:${algorithm === 'sha1' ? toBase32(bytes) : bytes.toString('hex')}`;
}

/** Reads `algorithm:value` in hex, base32 or either base64. `bytes` is missing if the algorithm is unknown. */
export function parseDigest(text: string): { algorithm: string; bytes?: Buffer } | undefined {
  const [, label, value] = /^([\w-]+):([\w+/-]+)=*$/.exec(text) ?? [];
  if (label === undefined || value === undefined) return undefined;
  const algorithm = label.toLowerCase().replace('-', '');
  const size = SIZES.get(algorithm);
  if (size === undefined) return { algorithm };
  const fits = (bitsEach: number): boolean => value.length === Math.ceil((size * 8) / bitsEach);
  if (fits(4) && /^[\da-f]+$/i.test(value)) return { algorithm, bytes: Buffer.from(value, 'hex') };
  if (fits(5) && /^[a-z2-7]+$/i.test(value)) return { algorithm, bytes: fromBase32(value.toUpperCase()) };
  return fits(6) ? { algorithm, bytes: Buffer.from(value, 'base64') } : undefined;
}

function toBase32(sha1: Buffer): string {
  return regroup(sha1, 8, 5)
    .map((digit) => BASE32[digit])
    .join('');
}

function fromBase32(text: string): Buffer {
  const digits = Array.from(text, (character) => BASE32.indexOf(character));
  return Buffer.from(regroup(digits, 5, 8));
}

/** Cuts a run of `from`-bit numbers into `to`-bit ones, dropping bits that are left over. */
function regroup(numbers: Iterable<number>, from: number, to: number): number[] {
  const groups: number[] = [];
  let held = 0;
  let bits = 0;
  for (const number of numbers) {
    held = (held << from) | number;
    for (bits += from; bits >= to; bits -= to) groups.push((held >>> (bits - to)) & ((1 << to) - 1));
  }
  return groups;
}
