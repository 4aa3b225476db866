// `trens --iconv` beside the machine's GNU iconv, on generated command lines. TRENS_SCALE=10 tries ten times as many.
import { existsSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { encode } from 'whitebeam/trens';
import { commandPath, tempDir } from '../support/index.js';

const TEXT = 'Crème brûlée – 1½ € “x ≠ y” Жук µ あ 中 😀\u{e0041}\n';
const SOURCES = ['UTF-8', 'latin1', 'WINDOWS-1252', 'SJIS', 'UTF-16', 'utf16be', 'KOI8-R', 'ISO-2022-JP'];
const TARGETS = [...SOURCES, 'ascii', 'ISO-8859-15', 'UTF-7', 'UCS-2', 'IBM037', 'GB18030', '', 'no-such-set'];
const SUFFIXES = ['', '', '', '//', '//TRANSLIT', '//translit', '//IGNORE', '//TRANSLIT//IGNORE', '//OTHER'];
const FILES = ['text', 'text', 'text', 'plain', 'plain', 'damaged', 'cut', 'rubbish', 'empty', 'missing', '.'];

const spelt = (letter, long, value) =>
  fc.constantFrom(
    [`-${letter}`, value],
    [`--${long}=${value}`],
    [`--${long.slice(0, 2)}`, value],
    value ? [`-${letter}${value}`] : [],
  );
const sometimes = (arbitrary, weight) =>
  fc.oneof({ arbitrary, weight }, { arbitrary: fc.constant([]), weight: 10 - weight });

const lines = fc
  .tuple(fc.constantFrom(...SOURCES), fc.constantFrom(...TARGETS), fc.constantFrom(...SUFFIXES))
  .chain(([from, to, suffix]) =>
    fc.record({
      from: fc.constant(from),
      locale: fc.constantFrom('C', 'C.UTF-8', 'C.UTF-8', 'xx_XX.UTF-8'),
      args: fc
        .tuple(
          sometimes(spelt('f', 'from-code', from), 9),
          sometimes(spelt('t', 'to-code', to + suffix), 9),
          sometimes(fc.constantFrom(['-c'], ['-cs'], ['-sc']), 3),
          sometimes(fc.constantFrom(['-s'], ['--silent'], ['--verbose'], ['-'], ['-x'], ['--ver'], ['--list=1']), 2),
          sometimes(spelt('o', 'output', 'out'), 3),
          fc.array(fc.constantFrom(...FILES), { maxLength: 3 }),
        )
        .chain((parts) => fc.shuffledSubarray(parts, { minLength: parts.length }))
        .map((parts) => parts.flat()),
    }),
  );

async function outcome(command, { cwd, locale, input }) {
  const options = { cwd, input, env: { LC_ALL: locale }, encoding: 'buffer', reject: false, stripFinalNewline: false };
  const { stdout, exitCode } = await execa(command[0], command.slice(1), options);
  const out = join(cwd, 'out');
  const file = existsSync(out) ? readFileSync(out, 'latin1') : undefined;
  rmSync(out, { force: true });
  return { stdout: Buffer.from(stdout).toString('latin1'), exitCode, file };
}

async function expectSame(args, setting) {
  const ours = await outcome([process.execPath, commandPath('trens'), '--iconv', ...args], setting);
  expect(ours, `LC_ALL=${setting.locale} iconv ${args.join(' ')}`).toEqual(await outcome(['iconv', ...args], setting));
}

test.each(fc.sample(lines, 120 * Number(process.env.TRENS_SCALE ?? 1)))('iconv $args', ({ from, locale, args }) => {
  const [text, plain] = [TEXT, 'plain\n'].map((each) => encode(each, from, { mode: 'ignore' }));
  const rubbish = from.match(/utf.?16/i) ? Buffer.of(0xdc, 0xdc) : Buffer.of(0xff);
  const damaged = Buffer.concat([plain, rubbish, text]);
  const cwd = tempDir({ text, plain, damaged, rubbish, cut: Buffer.concat([plain, Buffer.of(0xe3)]), empty: '' });
  return expectSame(args, { cwd, locale, input: text });
});

test.each(['C', 'C.UTF-8'].flatMap((locale) => ['ASCII', 'LATIN1', 'CP1251', 'SJIS'].map((to) => [to, locale])))(
  'every character is transliterated to %s as in the locale %s',
  (to, locale) => {
    const codePoints = Array.from({ length: 0x30000 }, (_, n) => n).filter((n) => n < 0xd800 || n > 0xdfff);
    const input = codePoints.map((codePoint) => `${String.fromCodePoint(codePoint)}\n`).join('');
    return expectSame(['-f', 'UTF-8', '-t', `${to}//TRANSLIT`], { cwd: tempDir(), locale, input });
  },
);
