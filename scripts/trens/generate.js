// Writes apps/trens/tables/*.json: the names of each encoding, and its table, by asking glibc about every sequence.
// Needs glibc and a C compiler. Run `npm run build`, then `node scripts/trens/generate.js`, then build again.
import { execFileSync } from 'node:child_process';
import iconvLite from 'iconv-lite';
import { NONE, NONE_IN_TWO, PREFIX } from '#dist/apps/trens/tables/runs.js';
import { buildTable, invertTable, pairKey } from '#dist/apps/trens/tables/table.js';
import { FROM_ICONV_LITE, TABLES, WRITTEN_OUT } from './encodings.js';
import { compile, save } from './files.js';
import { names } from './names.js';

const [DONE, ILLEGAL, INCOMPLETE] = [0, 1, 2];
const probe = compile('probe');
const range = (from, to) => Array.from({ length: to - from }, (_, n) => from + n);
const BYTES = range(0, 0x100);

const tables = { ...WRITTEN_OUT };
for (const name of Object.keys(TABLES)) tables[name] = fromGlibc(name);
for (const name of FROM_ICONV_LITE) tables[name] = fromIconvLite(name);
save('tables/names.json', names());
save('tables/tables.json', tables);

function fromIconvLite(name) {
  const characters = BYTES.map((byte) => [byte, iconvLite.decode(Buffer.of(byte), name).codePointAt(0)]);
  return { decode: toRuns(characters.filter(([, codePoint]) => codePoint !== 0xfffd)) };
}

function fromGlibc(name) {
  const spec = TABLES[name];
  const { longest } = spec;
  const { characters, pairs } = readCharacters(name, longest ?? 1);
  const base = buildTable({ longest, decode: allRuns(spec.base) });
  const inBase = (code) => (code > 0xffff ? base.long.get(code) : base.short[code]) ?? NONE;
  const decode = toRuns([...characters].filter(([code, value]) => value !== inBase(code)));

  const inverse = invertTable(buildTable({ longest, decode: `${allRuns(spec.base)} ${decode}`.trim() }));
  // Beyond U+FFFF, only HKSCS has a table; GB18030 counts, except where the inverse has a shorter code.
  const codePoints = [...new Set([...range(0, 0x10000), ...inverse.keys()])].sort((a, b) => a - b);
  const answer = ask('UCS-4', name, codePoints, 4);
  const codes = codePoints.map((codePoint, n) => [codePoint, codeOf(answer(n))]);
  const encode = toRuns(codes.filter(([codePoint, code]) => code !== (inverse.get(codePoint) ?? NONE)));
  const compose = spec.longest ? undefined : toRuns(readCompositions(name, characters));
  return { ...spec, decode, encode, compose, pairs: toRuns(pairs) };
}

/** A table's runs after those of its bases. `buildTable` would look for a base in the last build's tables. */
function allRuns(name) {
  return name ? `${allRuns(tables[name].base)} ${tables[name].decode}`.trim() : '';
}

/** The codes of over two bytes that a table may hold: EUC-JP's third plane, or GB18030's up to U+FFFF. */
function longCodes(longest) {
  const product = (...sets) => sets.reduce((codes, set) => codes.flatMap((code) => set.map((n) => code * 256 + n)));
  const [high, digits] = [range(0xa1, 0xff), range(0x30, 0x3a)];
  if (longest === 3) return product([0x8f], high, high);
  return longest === 4 ? product(range(0x81, 0x85), digits, range(0x81, 0xff), digits) : [];
}

/** What glibc makes of every sequence that can be reached. */
function readCharacters(name, longest) {
  const characters = new Map();
  const pairs = [];
  const learn = (codes) => {
    const answer = ask(name, 'UCS-4', codes);
    codes.forEach((code, n) => {
      const { status, bytes } = answer(n);
      const isOne = status === DONE && bytes.length === 4;
      characters.set(code, isOne ? bytes.readUInt32BE() : status === INCOMPLETE ? PREFIX : NONE);
      if (bytes.length === 8) pairs.push([code, pairKey(bytes.readUInt32BE(0), bytes.readUInt32BE(4))]);
    });
  };
  learn(BYTES);
  const leads = BYTES.filter((byte) => characters.get(byte) === PREFIX);
  const twoBytes = leads.flatMap((lead) => BYTES.map((trail) => lead * 256 + trail));
  learn([...twoBytes, ...longCodes(longest)]);

  // If ignoring a bad pair leaves no trace of its second byte, both were skipped. Of a byte that is illegal alone
  // there is no trace either way, so it follows its neighbour, which makes for longer runs.
  const bad = twoBytes.filter((code) => characters.get(code) === NONE);
  const ignored = ask(name, 'UCS-4//IGNORE', bad);
  bad.forEach((code, n) => {
    const { status, bytes } = ignored(n);
    const isMoot = characters.get(code & 0xff) === NONE;
    const skipsBoth = isMoot ? characters.get(code - 1) === NONE_IN_TWO : status !== INCOMPLETE && bytes.length === 0;
    if (skipsBoth) characters.set(code, NONE_IN_TWO);
  });
  return { characters, pairs };
}

/** The letters and marks that glibc reads as one character, which may itself take a further mark. */
function readCompositions(name, characters) {
  const marks = BYTES.filter((byte) => /\p{M}/u.test(String.fromCodePoint(Math.max(0, characters.get(byte)))));
  const composed = new Map();
  let letters = [...characters].filter(([code, codePoint]) => code > 0 && codePoint >= 0);
  while (letters.length > 0) {
    const trials = letters.flatMap(([code, letter]) => marks.map((mark) => ({ code: code * 256 + mark, letter })));
    const answer = ask(
      name,
      'UCS-4',
      trials.map(({ code }) => code),
    );
    letters = trials.flatMap(({ code, letter }, n) => {
      const { status, bytes } = answer(n);
      if (status === ILLEGAL || bytes.length !== 4) return [];
      composed.set(pairKey(letter, characters.get(code & 0xff)), bytes.readUInt32BE());
      return [[code, bytes.readUInt32BE()]];
    });
  }
  return [...composed].sort(([a], [b]) => a - b);
}

/** Puts each code through glibc, and gives a function from its index to the answer. */
function ask(from, to, codes, width) {
  const input = Buffer.alloc(codes.length * 8);
  codes.forEach((code, n) => {
    input[n * 8] = width ?? Math.ceil(code.toString(16).length / 2);
    input.writeUIntBE(code, n * 8 + 1, input[n * 8]);
  });
  const output = execFileSync(probe, [from, to], { input, maxBuffer: Infinity });
  return (n) => ({
    status: output[n * 16],
    get bytes() {
      return output.subarray(n * 16 + 2, n * 16 + 2 + output[n * 16 + 1]);
    },
  });
}

function codeOf(answer) {
  return answer.status === DONE ? answer.bytes.readUIntBE(0, answer.bytes.length) : NONE;
}

/** The form that `forEachInRuns` reads. */
function toRuns(entries) {
  let text = '';
  for (let start = 0, end; start < entries.length; start = end) {
    const [key, value] = entries[start];
    const continues = (n) =>
      entries[n]?.[0] === key + n - start && entries[n][1] === value + (value < 0 ? 0 : n - start);
    for (end = start + 1; continues(end);) end++;
    text += entries[start - 1]?.[0] === key - 1 ? ',' : ` ${key.toString(16)}:`;
    text += value.toString(16) + (end - start > 1 ? `*${(end - start).toString(16)}` : '');
  }
  return text.trim() || undefined;
}
