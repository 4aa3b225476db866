import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { setImmediate } from 'node:timers/promises';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { convert, createConvertStream, decode, encode } from 'whitebeam/trens';

const bytes = (hex) => Buffer.from(hex.replaceAll(' ', ''), 'hex');
const through = (chunks, options) => Readable.from(chunks).pipe(createConvertStream(options));

async function outcome(stream, pause) {
  const parts = [];
  try {
    for await (const part of stream) {
      parts.push(part);
      await pause?.();
    }
    return { output: Buffer.concat(parts) };
  } catch ({ code, offset }) {
    return { output: Buffer.concat(parts), code, offset };
  }
}

function wholeOutcome(input, options) {
  try {
    return { output: convert(input, options) };
  } catch ({ code, offset, output }) {
    return { output, code, offset };
  }
}

const ENCODINGS =
  `UTF-7 UTF-8 UTF-16 UTF-16BE UTF-32 UCS-2 UCS-4 SHIFT_JIS CP932 EUC-JP ISO-2022-JP EUC-KR GBK GB18030 BIG5
  BIG5-HKSCS CP1252 CP1255 CP1258 IBM037`.split(/\s+/);

test.each(ENCODINGS)('no way of cutting %s changes the result', async (from) => {
  const cases = fc.record({
    text: fc.string({
      unit: fc.constantFrom(...'a\n\0\\¥‾éÊ\u0304\u0301ệあｱ中丂한€😀ש\u05bc\u05c1\ufeff'),
      size: 'medium',
    }),
    damage: fc.array(fc.tuple(fc.nat(), fc.nat(255)), { maxLength: 2 }),
    sizes: fc.array(fc.oneof(fc.nat(4), fc.nat(40)), { size: 'medium' }),
    to: fc.constantFrom('UTF-8', from, ...ENCODINGS),
    mode: fc.constantFrom('strict', 'ignore', 'translit', 'both'),
    detectBom: fc.boolean(),
  });
  const property = fc.asyncProperty(cases, async ({ text, damage, sizes, ...options }) => {
    const input = encode(text, from, { mode: 'ignore' });
    for (const [at, byte] of damage) input[at % input.length] = byte;
    let at = 0;
    const chunks = [...sizes, Infinity].map((size) => input.subarray(at, (at += size)));
    const whole = wholeOutcome(input, { from, ...options });
    expect(await outcome(through(chunks, { from, ...options }))).toEqual(whole);
    const singles = Array.from(input, (byte) => Buffer.of(byte));
    expect(await outcome(through(singles, { from, ...options }))).toEqual(whole);
  });
  await fc.assert(property, { numRuns: 60 });
});

test('a slow reader gets all that came before an error', async () => {
  const chunks = [Buffer.alloc(100, 'a'), Buffer.alloc(100_000, 'b'), bytes('63 ff 64')];
  const { output, offset } = await outcome(through(chunks, { from: 'utf8' }), setImmediate);
  expect([output.length, offset]).toEqual([100_101, 100_101]);
});

test('a signal destroys it', async () => {
  const stream = createConvertStream({ from: 'utf8', signal: AbortSignal.abort() });
  await expect(buffer(stream)).rejects.toMatchObject({ name: 'AbortError' });
});

describe('cases that other converters got wrong', () => {
  test('UTF-8 to UTF-8 validates', () => {
    expect(wholeOutcome(bytes('80'), { from: 'utf8' })).toMatchObject({ code: 'illegal_sequence', offset: 0 });
  });

  test('the wave dash has its code', () => {
    expect([encode('\u301c', 'Shift_JIS'), encode('\u301c', 'EUC-JP')]).toEqual([bytes('8160'), bytes('a1c1')]);
  });

  test('5C and 7E are a yen sign and an overline in Shift_JIS, and ASCII in CP932', () => {
    expect([decode(bytes('5c7e'), 'Shift_JIS'), decode(bytes('5c7e'), 'CP932')]).toEqual(['¥‾', '\\~']);
  });

  test('UTF-32 may be cut inside a unit', async () => {
    expect(await buffer(through([bytes('410000'), bytes('00')], { from: 'UTF-32LE' }))).toEqual(bytes('41'));
  });

  test('a string may be cut inside a surrogate pair', async () => {
    expect(await buffer(through(['\ud83d', '\ude3b'], { from: 'UTF-8' }))).toEqual(bytes('f09f98bb'));
  });

  test('input that ends mid-character is incomplete', async () => {
    const expected = { output: bytes('41'), code: 'incomplete_sequence', offset: 1 };
    expect(await outcome(through([bytes('41 e381')], { from: 'UTF-8' }))).toEqual(expected);
  });
});
