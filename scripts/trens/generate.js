// Writes apps/trens/tables/*.json: the names of each encoding, and where glibc's table differs from iconv-lite's.
// Needs glibc and a C compiler. Run `npm run build`, then `node scripts/trens/generate.js`, then build again.
import { execFileSync } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { NONE, NONE_IN_TWO, PREFIX } from '#dist/apps/trens/tables/runs.js';
import { buildTable, invertTable, longCodes, pairKey } from '#dist/apps/trens/tables/table.js';
import { ALGORITHMIC, BUILT_IN_ALIASES, EXTRA_ALIASES, TABLES } from './encodings.js';

const [DONE, ILLEGAL, INCOMPLETE] = [0, 1, 2];
const root = join(import.meta.dirname, '../..');
const probe = join(root, '.cache/trens-probe');
const range = (from, to) => Array.from({ length: to - from }, (_, n) => from + n);
const BYTES = range(0, 0x100);

mkdirSync(join(root, '.cache'), { recursive: true });
execFileSync('cc', ['-O2', '-o', probe, join(import.meta.dirname, 'probe.c')]);
save('names.json', names());
save('overrides.json', Object.fromEntries(Object.keys(TABLES).map((name) => [name, overrides(name)])));

function save(file, value) {
  writeFileSync(join(root, 'apps/trens/tables', file), `${JSON.stringify(value, null, 2)}\n`);
}

function names() {
  const folder = `/usr/lib/${execFileSync('cc', ['-print-multiarch']).toString().trim()}/gconv`;
  const files = ['gconv-modules', ...readdirSync(`${folder}/gconv-modules.d`).map((file) => `gconv-modules.d/${file}`)];
  const text = files.map((file) => readFileSync(join(folder, file), 'utf8')).join('\n');
  const modules = new Map([...text.matchAll(/^alias\s+(\S+?)\/*\s+(\S+?)\/*\s*$/gm)].map((match) => match.slice(1)));
  const entry = (name) => {
    const module = modules.get(name) ?? name;
    const aliases = [...modules.keys()].filter((alias) => modules.get(alias) === module);
    const all = new Set([module, ...aliases, ...(BUILT_IN_ALIASES[name] ?? []), ...(EXTRA_ALIASES[name] ?? [])]);
    all.delete(name);
    return [name, [...all].join(' ')];
  };
  const order = new Intl.Collator('en', { numeric: true }).compare;
  return Object.fromEntries([...Object.keys(TABLES), ...ALGORITHMIC].sort(order).map(entry));
}

function overrides(name) {
  const spec = TABLES[name];
  const { characters, pairs } = readCharacters(name, spec.longest ?? 1);
  const base = buildTable(spec);
  const inBase = (code) => (code > 0xffff ? base.long.get(code) : base.short[code]) ?? NONE;
  const decode = toRuns([...characters].filter(([code, value]) => value !== inBase(code)));

  const inverse = invertTable(buildTable({ ...spec, decode }));
  // Beyond U+FFFF, only HKSCS has a table; GB18030 counts, except where the inverse has a shorter code.
  const codePoints = [...new Set([...range(0, 0x10000), ...inverse.keys()])].sort((a, b) => a - b);
  const answer = ask('UCS-4', name, codePoints, 4);
  const codes = codePoints.map((codePoint, n) => [codePoint, codeOf(answer(n))]);
  const encode = toRuns(codes.filter(([codePoint, code]) => code !== (inverse.get(codePoint) ?? NONE)));
  const compose = spec.longest ? undefined : toRuns(readCompositions(name, characters));
  return { ...spec, decode, encode, compose, pairs: toRuns(pairs) };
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
