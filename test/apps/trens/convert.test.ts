import { buildSync } from 'esbuild';
import iconvLite from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { canonicalName, ConversionError, convert, decode, encode, encodingExists, list } from 'whitebeam/trens';
import { root, runNode, runScript, tempDir } from '../../support/index.js';

const bytes = (hex) => Buffer.from(hex.replaceAll(' ', ''), 'hex');
const failure = (code, more = {}) => expect.objectContaining({ code, ...more });

describe('names', () => {
  test('ignore case and punctuation', () => {
    for (const name of ['shift-jis', 'Shift_JIS', 'SHIFTJIS', ' sjis ', 'sjis//IGNORE', 'sjis//']) {
      expect(canonicalName(name)).toBe('SHIFT_JIS');
    }
  });

  test('each stand for one encoding', () => {
    for (const { name, aliases } of list()) for (const alias of aliases) expect(canonicalName(alias)).toBe(name);
  });

  test("include iconv-lite's, for the same letters", () => {
    iconvLite.encodingExists('utf8');
    const names = Object.keys(iconvLite.encodings).filter((name) => !/^(_|hex$|base64$)/.test(name));
    expect(names.filter((name) => !encodingExists(name))).toEqual([]);
    for (const name of ['cp720', '808', 'macgreek', '10081', 'macthai', 'win1251', '28605', 'ms950', 'korean']) {
      expect(decode(bytes('41 b0a1'), name), name).toBe(iconvLite.decode(bytes('41 b0a1'), name));
    }
  });

  test.each(['x-cp1250', 'unicode-1-1-utf-8', 'dos-874', 'logical', 'gb_2312-80', 'x-x-big5', 'unicodefffe', 'koi'])(
    "include the WHATWG's %s",
    (label) => expect(encodingExists(label)).toBe(true),
  );

  test('leave out what is no character set', () => {
    for (const name of ['hex', 'base64', '', '__proto__', 'utf-8//FOO']) expect(encodingExists(name)).toBe(false);
  });

  test('suggest near ones', () => {
    expect(() => encode('a', 'shift-jiz')).toThrow(/Did you mean.*SHIFT_JIS/);
    expect(() => encode('a', 'shift-jiz')).toThrow(failure('unknown_encoding'));
  });

  test.each([
    ['①', 'CP932', 'SHIFT_JIS'],
    ['똠', 'CP949', 'EUC-KR'],
    ['丂', 'GBK', 'GB2312'],
    ['😀', 'UTF-16', 'UCS-2'],
  ])('%s is in %s and not in %s', (text, wide, narrow) => {
    expect(decode(encode(text, wide), wide)).toBe(text);
    expect(() => encode(text, narrow)).toThrow(failure('unmappable_character'));
  });
});

test.each([
  ['latin1', 'é', 'e9'],
  ['windows-1252', '€', '80'],
  ['IBM037', 'Aa', 'c1 81'],
  ['ISO-2022-JP', 'aあ', '61 1b2442 2422 1b2842'],
  ['UTF-16', 'A', 'fffe 4100'],
  ['UTF-16LE', '\ufeffA', 'fffe 4100'],
  ['UTF-8', '\ufeffA', 'efbbbf 41'],
  ['UCS-4', 'A', '00000041'],
  ['GB18030', '😀', '9439fc36'],
  ['CESU-8', 'é😀', 'c3a9 eda0bd edb880'],
  ['UTF-7-IMAP', 'é&a', '26414f6b2d 262d 61'],
  ['x-user-defined', 'a\uf7ff', '61 ff'],
])('%s writes and reads %s as %s', (encoding, text, hex) => {
  expect(encode(text, encoding)).toEqual(bytes(hex));
  expect(decode(bytes(hex), encoding)).toBe(text);
});

test.each([
  ['illegal_sequence', 'UTF-8', '41 ff 42', 1],
  ['illegal_sequence', 'CP1252', '41 81', 1],
  ['illegal_sequence', 'UTF-16LE', '4100 00d8 4100', 2],
  ['illegal_sequence', 'GB18030', '41 8431a530', 1],
  ['illegal_sequence', 'CESU-8', '41 eda0bd 41', 1],
  ['incomplete_sequence', 'CESU-8', '41 eda0bd', 1],
  ['incomplete_sequence', 'UTF-16LE', '4100 42', 2],
  ['incomplete_sequence', 'SHIFT_JIS', '41 82', 1],
  ['unmappable_character', 'UTF-8', '41 efbfbd', 1],
])('%s in %s %s has its offset and what came before', (code, from, hex, offset) => {
  const attempt = () => convert(bytes(hex), { from, to: 'ascii' });
  expect(attempt).toThrow(ConversionError);
  expect(attempt).toThrow(failure(code, { offset, output: bytes('41') }));
});

describe('modes', () => {
  test('ignore drops what is illegal or unmappable, and never an incomplete end', () => {
    expect(convert(bytes('61 ff c3a9 62'), { from: 'utf8', to: 'ascii', mode: 'ignore' }).toString()).toBe('ab');
    expect(encode('aéb', 'ascii//ignore').toString()).toBe('ab');
    expect(() => decode(bytes('61 c3'), 'utf8', { mode: 'ignore' })).toThrow(failure('incomplete_sequence'));
  });

  test('translit spells only what the target lacks', () => {
    expect(encode('é€Ж', 'latin1', { mode: 'translit' }).toString('latin1')).toBe('éEURZh');
    expect(encode('e\u0301 £ ß', 'ASCII//TRANSLIT').toString()).toBe('e GBP ss');
    expect(() => encode('\ue000', 'ascii//TRANSLIT')).toThrow(failure('unmappable_character', { codePoint: 0xe000 }));
  });

  test.each([
    ['a ≠ b, a ≮ b, a ∉ B, a ↛ b', 'a != b, a !< b, a ![in] B, a !-> b'],
    ['a =\u0338 b', 'a =[negated] b'],
    ['A ⊂ B, a → b, a ≼ b, 2·3', 'A [subset of] B, a -> b, a [U+227C] b, 2*3'],
    ['½ cup, 1½ cups, ½2, ①②', '1/2 cup, 1 1/2 cups, 1/2 2, 1 2'],
    ['10², 6×10²³, 10⁻³, x²3', '10^2, 6*10^23, 10^-3, x^2 3'],
    ['H₂O, C₁₂, 101₂, １２', 'H2O, C12, 101_2, 12'],
  ])('translit keeps the meaning of %s, from the memo too', (text, spelt) => {
    expect(encode(`${text};`.repeat(3), 'ascii//TRANSLIT').toString()).toBe(`${spelt};`.repeat(3));
    expect(decode(encode(text, 'IBM1047//TRANSLIT'), 'IBM1047')).not.toMatch(/11\/2|a = b/);
  });

  test('no negated symbol is spelt as the one that it negates', () => {
    const symbols = Array.from({ length: 0x1000 }, (_, n) => String.fromCharCode(0x2000 + n));
    const negated = symbols.filter((symbol) => symbol.normalize('NFD').endsWith('\u0338'));
    expect(negated.length).toBeGreaterThan(40);
    for (const symbol of negated) expect(encode(symbol, 'ascii//TRANSLIT').toString()).toMatch(/^!/);
  });

  test('both drops what has no spelling', () => {
    expect(encode('é\ue000', 'ascii', { mode: 'both' }).toString()).toBe('e');
    expect(encode('é\ue000', 'ascii//TRANSLIT//IGNORE').toString()).toBe('e');
  });

  test('leave no trace on a later strict conversion', () => {
    encode('ééé ééé', 'ascii//TRANSLIT');
    expect(() => encode('aaaaéaaaa', 'ascii')).toThrow(failure('unmappable_character', { offset: 4 }));
  });
});

test('what one conversion has learnt does not leak into another', () => {
  const text = 'a\u6100'.repeat(50);
  const little = encode(text, 'UTF-16');
  expect([decode(little, 'UTF-16'), decode(Buffer.from(little).swap16(), 'UTF-16')]).toEqual([text, text]);
  // More kinds than there are memos, twice over.
  for (const { name } of [...list().slice(0, 20), ...list().slice(0, 20)]) {
    const singly = [...'aéЖλ'].map((letter) => encode(letter, name, { mode: 'ignore' }));
    const whole = encode('aéЖλ'.repeat(9), name, { mode: 'ignore' });
    expect(whole).toEqual(Buffer.concat(Array(9).fill(singly).flat()));
  }
});

test.each(['c1a1', 'e081a1', 'e083a9', 'eda080', 'c341'])('%s is illegal after letters that it resembles', (hex) => {
  const input = Buffer.concat([Buffer.from('aaééÁÁ'), bytes(hex), Buffer.from('aaaa')]);
  expect(() => decode(input, 'utf8')).toThrow(failure('illegal_sequence', { offset: 10 }));
});

test('it works without WebAssembly', async () => {
  const source = "import { encode } from 'whitebeam/trens'; console.log(encode('ééé', 'latin1').toString('hex'));";
  expect((await runScript(source, { nodeArgs: ['--jitless'] })).stdout).toBe('e9e9e9\n');
});

test.each(['esm', 'cjs'])('it works in a bundle, as %s', async (format) => {
  const contents = `import { decode, encode } from 'whitebeam/trens';
    console.log(decode(encode('あああ', 'sjis'), 'sjis'), String(encode('Жук', 'ascii//TRANSLIT')));`;
  const outfile = `${tempDir()}/main.${format === 'esm' ? 'mjs' : 'cjs'}`;
  const stdin = { contents, resolveDir: root };
  buildSync({ stdin, bundle: true, platform: 'node', format, outfile, logLevel: 'silent' });
  expect((await runNode([outfile])).stdout).toBe('あああ Zhuk\n');
});

test('eol adds four NULs', () => {
  expect(convert('A', { from: 'utf8', to: 'ucs-2', eol: true })).toEqual(bytes('4100 00000000'));
});

test('detectBom drops a mark and believes it', () => {
  expect(decode(bytes('efbbbf c3a9'), 'utf8', { detectBom: true })).toBe('é');
  expect(decode(bytes('feff 00e9'), 'latin1', { detectBom: true })).toBe('é');
  expect(decode(bytes('fe'), 'latin1', { detectBom: true })).toBe('þ');
});

test('half a surrogate pair in a string is not replaced', () => {
  expect(() => encode('a\ud83d', 'utf8')).toThrow(failure('illegal_sequence', { offset: 1 }));
});

test('wrong arguments are refused', () => {
  expect(() => convert('é', { from: 'latin1' })).toThrow(failure('badarg'));
  expect(() => convert(bytes('41'), {})).toThrow(failure('badarg'));
  expect(() => decode('text', 'utf8')).toThrow(failure('badarg'));
  expect(() => encode('text', 'utf8', { mode: 'replace' })).toThrow(failure('badarg'));
});
