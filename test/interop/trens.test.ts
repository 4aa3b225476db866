// trens beside the machine's GNU iconv. Each difference that docs/trens.md lists has a test at the end.
import { execFileSync, spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { convert, encode, list } from 'whitebeam/trens';
import { runBin, tempDir } from '../support/index.js';

const env = { ...process.env, LC_ALL: 'C' };
const known = new Set(execFileSync('iconv', ['-l']).toString().replace(/\/+$/gm, '').split('\n'));
const names = list()
  .map(({ name }) => name)
  .filter((name) => known.has(name));
const UNICODE = names.filter((name) => /^(UTF|UCS|UNICODE)/.test(name));
const MULTIBYTE = 'SHIFT_JIS CP932 EUC-JP ISO-2022-JP EUC-KR CP949 GB2312 GBK GB18030 BIG5 BIG5-HKSCS'.split(' ');
const bytes = (hex) => Buffer.from(hex.replaceAll(' ', ''), 'hex');
const range = (first, last) => Array.from({ length: last - first + 1 }, (_, n) => first + n);
const product = (...sets) => sets.reduce((all, set) => all.flatMap((head) => set.map((n) => [...head, n])), [[]]);
const iconv = (args, input) => spawnSync('iconv', args, { input, env, maxBuffer: Infinity });

function ours(input, options) {
  try {
    return { output: convert(input, options), status: 0 };
  } catch ({ code, offset, output }) {
    // iconv gives no offset for an incomplete end, and has one message for the other two errors.
    return { output, status: 1, offset: code === 'incomplete_sequence' ? 'end' : offset };
  }
}

/** One shell runs them all, since starting each from this large process would take most of the time. */
function theirs(cases) {
  const cwd = tempDir(Object.fromEntries(cases.map(({ input }, n) => [n, input])));
  const command = ({ from, to, mode }, n) =>
    `iconv ${mode === 'ignore' ? '-c' : ''} -f ${from} -t ${to} ${n} 2>&1 >${n}.out; echo "status $?"`;
  const report = execFileSync('sh', { input: cases.map(command).join('\n'), cwd, env }).toString();
  return [...report.matchAll(/([^]*?)status (\d+)\n/g)].map(([, message, status], n) => ({
    output: readFileSync(join(cwd, `${n}.out`)),
    // When -c leaves nothing, iconv exits with 1 and no message. That is the command's rule, and is tested with it.
    status: message ? Number(status) : 0,
    offset: message ? Number(/position (\d+)/.exec(message)?.[1] ?? NaN) : undefined,
    ...(message.includes('incomplete') && { offset: 'end' }),
  }));
}

function expectSameBytes(actual, expected) {
  if (actual.equals(expected)) return;
  let at = 0;
  while (actual[at] === expected[at]) at++;
  const around = (all) => all.subarray(Math.max(0, at - 12), at + 12).toString('hex');
  expect(around(actual), `at byte ${at}`).toBe(around(expected));
}

describe('every character', () => {
  const isTag = (codePoint) => codePoint >> 7 === 0xe0000 >> 7;
  const scalars = [...range(0, 0xd7ff), ...range(0xe000, 0x10ffff)].filter((codePoint) => !isTag(codePoint));
  const everything = Buffer.from(scalars.map((codePoint) => String.fromCodePoint(codePoint)).join(''));
  const threePlanes = everything.subarray(0, everything.indexOf('\u{30000}'));
  // With a line for each character, one that is dropped cannot be mistaken for its neighbour.
  const lines = Buffer.from([...everything.toString().slice(0, 0xf800)].join('\n'));

  test.each(names)('is written in %s, and read back, as iconv does', (name) => {
    // No table reaches beyond the second plane.
    const isUniversal = UNICODE.includes(name) || name === 'GB18030';
    for (const text of [isUniversal ? everything : threePlanes, lines]) {
      const written = iconv(['-c', '-f', 'UTF-8', '-t', name], text).stdout;
      expect(written.length).toBeGreaterThan(100);
      expectSameBytes(convert(text, { from: 'UTF-8', to: name, mode: 'ignore' }), written);
      expectSameBytes(convert(written, { from: name }), iconv(['-f', name, '-t', 'UTF-8'], written).stdout);
    }
  });

  test.each([
    ['GB2312', 'GBK'],
    ['GBK', 'GB2312'],
  ])('that %s shares with %s keeps its code', (from, to) => {
    // iconv's shortcut takes a final two-byte character for an incomplete one.
    const shared = convert(Buffer.concat([threePlanes, bytes('0a')]), { from: 'UTF-8', to: 'GB2312', mode: 'ignore' });
    expectSameBytes(convert(shared, { from, to }), iconv(['-f', from, '-t', to], shared).stdout);
  });

  const [any, high, digit] = [range(0, 0xff), range(0x80, 0xff), range(0x30, 0x39)];
  const graphic = range(0x21, 0x7e);
  const longer = {
    'EUC-JP': () => product([0x8f], high, high),
    'ISO-2022-JP': () => product([0x1b], [0x24, 0x28], [0x40, 0x42, 0x4a], graphic, graphic, [0x1b], [0x28], [0x42]),
    GB18030: () => product([...range(0x81, 0x85), 0x90, 0xe3, 0xe4], digit, range(0x81, 0xfe), digit),
  };
  const asLines = (sequences) => Buffer.from(sequences.flatMap((sequence) => [...sequence, 10, 10, 10]));
  const pairs = product(any, any);
  const usual = asLines(pairs);
  const withoutA2E8 = asLines(pairs.filter(([lead, trail]) => lead !== 0xa2 || trail !== 0xe8));

  test.each(names.filter((name) => !UNICODE.includes(name)))('sequence of %s is read as iconv does', (name) => {
    const input = Buffer.concat([name === 'CP949' ? withoutA2E8 : usual, asLines(longer[name]?.() ?? [])]);
    const expected = iconv(['-c', '-f', name, '-t', 'UTF-8'], input).stdout;
    expectSameBytes(convert(input, { from: name, mode: 'ignore' }), expected);
  });
});

describe('damaged input gives the output, offset and status of iconv', () => {
  const letters = [...'ab1+- \n\\~¥‾éÊ\u0304\u0301ệßЖяλשׁ\u05bcกあアｱ中文丂〜①한똠€😀\ufeff\ufffd'];
  const damaged = (from) =>
    fc
      .record({
        text: fc.string({ unit: fc.constantFrom(...letters), minLength: 4, maxLength: 30, size: 'max' }),
        edits: fc.array(fc.tuple(fc.nat(), fc.nat(2), fc.uint8Array({ maxLength: 2 })), { maxLength: 3 }),
        cut: fc.constantFrom(0, 0, 1, 2),
        to: fc.constantFrom('UTF-8', 'UTF-8', 'UTF-8', 'UTF-16', 'CP1252', 'SHIFT_JIS', 'ISO-2022-JP', 'GBK'),
        mode: fc.constantFrom('strict', 'strict', 'ignore'),
      })
      .map(({ text, edits, cut, to, mode }) => {
        const input = [...encode(text, from, { mode: 'ignore' })];
        for (const [at, count, added] of edits) input.splice(at % (input.length + 1), count, ...added);
        return { input: Buffer.from(input.slice(0, input.length - cut)), from, to, mode };
      });

  const isListedDifference = ({ input, from, to }) =>
    (from === 'GB2312' && to === 'GBK') ||
    (from === 'CP949' && input.includes(bytes('a2e8'))) ||
    (from === 'BIG5-HKSCS' && !to.startsWith('UTF') && /\x88[\x62\x64\xa3\xa5]/.test(input.toString('latin1'))) ||
    (from === 'UTF-8' &&
      to === 'UTF-8' &&
      /(\xf4[\x90-\xbf]|[\xf5-\xfd][\x80-\xbf])[\x80-\xbf]{2}/.test(input.toString('latin1'))) ||
    (from.startsWith('UCS-4') && to === 'UTF-8' && hasHugeUnit(input, from));
  const hasHugeUnit = (input, from) =>
    range(1, input.length >> 2).some(
      (n) => input[from === 'UCS-4' ? 'readInt32BE' : 'readInt32LE'](n * 4 - 4) > 0x10ffff,
    );
  const sample = (from, count) =>
    fc.sample(
      damaged(from).filter((each) => !isListedDifference(each)),
      count,
    );
  const show = ({ input, to, mode }, { output, status, offset }) =>
    `${input.toString('hex')} to ${to}, ${mode}: ${output.toString('hex')} status ${status} offset ${offset}`;
  const HOLDS_BACK = ['CP1255', 'CP1258', 'TCVN5712-1'];

  test.each(names.filter((name) => !name.startsWith('UTF-7') && !HOLDS_BACK.includes(name)))('from %s', (from) => {
    const cases = sample(
      from,
      ([...UNICODE, ...MULTIBYTE].includes(from) ? 200 : 15) * Number(process.env.TRENS_SCALE ?? 1),
    );
    const expected = theirs(cases);
    expect(cases.map((each) => show(each, ours(each.input, { from, to: each.to, mode: each.mode })))).toEqual(
      cases.map((each, n) => show(each, expected[n])),
    );
  });

  test.each(HOLDS_BACK)('from %s, but for the letter that iconv holds back', (from) => {
    const cases = sample(from, 200).map(({ input }) => ({ input, from, to: 'UTF-16BE' }));
    theirs(cases).forEach(({ output, ...expected }, n) => {
      const { output: whole, ...actual } = ours(cases[n].input, { from, to: 'UTF-16BE' });
      expect(actual).toEqual(expected);
      expect(expected.status === 0 ? [whole] : [whole, whole.subarray(0, -2)]).toContainEqual(output);
    });
  });

  test.each(['UTF-7', 'UTF-7-IMAP'])('from %s, where trens accepts it', (from) => {
    const cases = sample(from, 400).map(({ input }) => ({ input, from, to: 'UTF-16BE' }));
    theirs(cases).forEach((expected, n) => {
      const actual = ours(cases[n].input, { from, to: 'UTF-16BE' });
      if (actual.status === 0) expect(actual).toEqual(expected);
      else expect(actual.output).toEqual(expected.output);
    });
  });
});

test('every name that iconv shares means the same', () => {
  const input = Buffer.from(`${String.fromCodePoint(...range(0x20, 0x4ff))}€กあ中丂①한똠😀`);
  const cases = list().flatMap(({ aliases }) =>
    aliases.filter((to) => known.has(to)).map((to) => ({ input, from: 'UTF-8', to, mode: 'ignore' })),
  );
  expect(cases.length).toBeGreaterThan(400);
  theirs(cases).forEach(({ output }, n) => {
    const { to } = cases[n];
    expect(convert(input, { from: 'UTF-8', to, mode: 'ignore' }).toString('hex'), to).toBe(output.toString('hex'));
  });
});

test.each([
  ['-f UTF-8 -t LATIN1', '61 c3a9'],
  ['-f UTF-8 -t LATIN1', '61 ff 62'],
  ['-f UTF-8 -t LATIN1', '61 e282ac 62'],
  ['-f UTF-8 -t LATIN1', '61 c3'],
  ['-c -f UTF-8 -t LATIN1', '61 ff e282ac 62'],
  ['-c -f UTF-8 -t LATIN1', '61 c3'],
  ['-c -f UTF-8 -t LATIN1', 'ff e282ac'],
  ['-f UTF-8 -t LATIN1//IGNORE', '61 ff e282ac 62'],
  ['-f UTF-8 -t LATIN1//TRANSLIT', '61 e282ac 62'],
  ['--from-code=SJIS --to-code=UTF-16 --output=-', '82a0 5c'],
])('the command agrees on %s with %s', async (args, hex) => {
  const { stdout, status } = iconv(args.split(' '), bytes(hex));
  const result = await runBin('trens', args.split(' '), { input: bytes(hex), encoding: 'buffer' });
  expect([Buffer.from(result.stdout), result.exitCode]).toEqual([stdout, status]);
});

test.each([
  ['a tag character that the target lacks', 'UTF-8', 'LATIN1', 'f3a08181', 'unmappable_character'],
  ['a value above U+10FFFF', 'UCS-4', 'UTF-8', '00110000', 'illegal_sequence'],
  ['a value above U+10FFFF', 'UTF-8', 'UTF-8', 'f4908080', 'illegal_sequence'],
  ['a surrogate', 'UCS-4', 'UCS-4LE', '0000d800', 'illegal_sequence'],
  ['a pair that is not in the table', 'GB2312', 'GBK', 'a2412020', 'illegal_sequence'],
  ['an end in the middle of a character', 'UTF-7', 'UTF-8', '2b41', 'incomplete_sequence'],
])('unlike iconv, trens refuses %s, from %s to %s', (_, from, to, hex, code) => {
  expect(iconv(['-f', from, '-t', to], bytes(hex)).status).toBe(0);
  expect(() => convert(bytes(hex), { from, to })).toThrow(expect.objectContaining({ code }));
});

test.each([
  ['UTF-7', '61 2b414f2d', 2, 4],
  ['CP949', '61 a2e8 62', 1, 3],
  ['CP1258', '61 c3', 1, 2],
  ['BIG5-HKSCS', '61 8862 62', 1, 3],
])('unlike iconv, trens gives the start of the character in %s %s', (from, hex, offset, later) => {
  expect(theirs([{ input: bytes(hex), from, to: 'LATIN1' }])).toMatchObject([{ offset: later }]);
  expect(ours(bytes(hex), { from, to: 'LATIN1' })).toMatchObject({ offset });
});
