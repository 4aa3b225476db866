import {
  chmodSync,
  closeSync,
  lstatSync,
  openSync,
  readdirSync,
  readFileSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { commandPath, runBin, runNode, tempDir } from '../../support/index.js';

const latin1 = (text) => Buffer.from(text, 'latin1');
const trens = (args, options) => runBin('trens', args.split(' '), options);
const filesIn = (dir) =>
  Object.fromEntries(readdirSync(dir).map((name) => [name, readFileSync(join(dir, name), 'utf8')]));

test.concurrent.for([
  ['-f latin1 -e -s 4B - -', latin1('éléphant'), 0, 'éléphant\0\0\0\0', /^$/],
  ['--from-code=utf8 --to-code=ascii --mode=translit -c -s 10MB', 'é\ue000!', 0, 'e!', /^$/],
  ['-f utf8 -t ascii -m ignore', 'aéb', 0, 'ab', /^$/],
  ['-f utf8 -t ascii//IGNORE', 'aéb', 1, 'ab', /dropped 1 sequence, at byte offset 1/],
  ['-f utf8 -e', latin1('ab\xffc'), 1, 'ab', /^trens: standard input: illegal sequence at byte offset 2: .*0xFF\n$/],
  ['-f utf8', latin1('ab\xc3'), 1, 'ab', /incomplete sequence at byte offset 2/],
  ['-f utf8 -t latin1', '\ufeffa', 1, '', /U\+FEFF.*--detect-bom/],
  ['-f utf8 -t latin1 --detect-bom', '\ufeffa', 0, 'a', /^$/],
  ['-f shift-jiz', '', 2, '', /Did you mean.*SHIFT_JIS/],
  ['-t utf8', latin1('\xff'), 1, '', /locale's encoding.*-f latin1/],
  ['--silent -c -f utf8 -t ascii', 'aéb', 0, 'ab', /^$/],
  ['-f utf8 -s 3', '', 2, '', /at least 4 bytes/],
  ['-f utf8 -o missing.txt', '', 1, '', /missing.txt: no such file.*--output=FILE/],
])('trens %s', async ([args, input, exitCode, stdout, stderr], { expect }) => {
  expect(await trens(args, { input })).toMatchObject({ exitCode, stdout, stderr: expect.stringMatching(stderr) });
});

test('it lists the encodings, and says how it differs from iconv', async () => {
  const [plain, json, help] = await Promise.all([trens('-l'), trens('--list --json'), trens('--help')]);
  expect(plain.stdout).toMatch(/^IBM437 .*CP437/m);
  expect(JSON.parse(json.stdout)).toHaveLength(plain.stdout.trim().split('\n').length);
  expect(help.stdout).toContain('differs from iconv');
});

test('an existing file is kept without -o, or when the input is bad', async () => {
  const cwd = tempDir({ in: 'aé', out: 'old' });
  const [kept, bad, fresh] = await Promise.all(
    ['-f utf8 in --output=out', '-f ascii -o in out', '-f ascii in new'].map((args) => trens(args, { cwd })),
  );
  expect(kept.stderr).toContain('out exists already');
  expect([kept.exitCode, bad.exitCode, fresh.exitCode]).toEqual([1, 1, 1]);
  expect(filesIn(cwd)).toEqual({ in: 'aé', out: 'old' });
});

test('a file is converted onto itself, through a link, and keeps its mode', async () => {
  const cwd = tempDir({ file: Buffer.alloc(3_000_000, latin1('aébcd')) });
  chmodSync(join(cwd, 'file'), 0o640);
  symlinkSync('file', join(cwd, 'link'));
  expect(await trens('-f latin1 -o file link', { cwd })).toMatchObject({ exitCode: 0 });
  expect(readFileSync(join(cwd, 'file')).equals(Buffer.alloc(3_600_000, 'aébcd'))).toBe(true);
  expect(lstatSync(join(cwd, 'file')).mode & 0o777).toBe(0o640);
  expect(lstatSync(join(cwd, 'link')).isSymbolicLink()).toBe(true);
});

test('three files are inputs, and so are two with --output', async () => {
  const cwd = tempDir({ a: 'a', b: 'é', c: 'c' });
  const [three] = await Promise.all([trens('-f utf8 -e a b c', { cwd }), trens('-f utf8 a b --output=d', { cwd })]);
  expect([three.stdout, filesIn(cwd)]).toEqual(['aéc\0\0\0\0', { a: 'a', b: 'é', c: 'c', d: 'aé' }]);
});

test.for([
  ['-o a b', { b: 'A', 'b.~2~': 'B' }],
  ['-co a -t utf8 b', { b: 'A', 'b.~2~': 'B' }],
  ['-o - b', { b: 'piped', 'b.~2~': 'B' }],
  ['a -o b', { b: 'A' }],
  ['a b -o', { b: 'A' }],
  ['--overwrite a b', { b: 'A' }],
  ['-o b b', {}],
])('trens %s keeps the replaced file only if iconv would have read it', async ([args, changes]) => {
  const before = { a: 'A', b: 'B', 'b.~1~': 'older' };
  const cwd = tempDir(before);
  const { exitCode, stderr } = await trens(`-f utf8 ${args}`, { cwd, input: 'piped' });
  expect([exitCode, filesIn(cwd)]).toEqual([0, { ...before, ...changes }]);
  expect(stderr.includes('b.~2~')).toBe('b.~2~' in changes);
});

test("lines that can only be iconv's are refused", async () => {
  const cwd = tempDir({ a: 'A', b: 'B' });
  const lines = ['-o a', '-o a -', '-o /dev/null a', '-o /dev/stdout a', '-o a b b', 'a b -o c'];
  for (const { exitCode, stderr } of await Promise.all(lines.map((line) => trens(line, { cwd, input: 'piped' })))) {
    expect([exitCode, stderr]).toEqual([2, expect.stringContaining('trens --iconv')]);
  }
  expect(filesIn(cwd)).toEqual({ a: 'A', b: 'B' });
  expect(await trens('-f utf8 -o a', { cwd, stdin: 'ignore' })).toMatchObject({ exitCode: 0, stdout: 'A' });
});

test('under the name iconv, -o names the output, and an input is replaced only by a whole result', async () => {
  const [cwd, bin] = [tempDir({ good: latin1('é'), bad: 'aéb', stale: 'old', empty: '' }), tempDir()];
  symlinkSync(commandPath('trens'), join(bin, 'iconv'));
  const lines = ['-f latin1 -t utf8 -o good good', '-f utf8 -t ascii -o bad bad', '-o stale empty', '-x'];
  const results = await Promise.all(lines.map((line) => runNode([join(bin, 'iconv'), ...line.split(' ')], { cwd })));
  expect(results.map(({ exitCode }) => exitCode)).toEqual([0, 1, 0, 64]);
  expect(filesIn(cwd)).toEqual({ good: 'é', bad: 'aéb', stale: '', empty: '' });
});

test.runIf(process.platform === 'linux')('it converts under a limit on its address space', () => {
  const args = ['-c', 'ulimit -v 4000000; exec "$@"', 'sh', process.execPath, commandPath('trens'), '-f', 'latin1'];
  expect(spawnSync('sh', args, { input: latin1('été') }).stdout.toString()).toBe('été');
});

test('appending a file to itself is refused', () => {
  const cwd = tempDir({ file: 'a' });
  const stdio = ['ignore', openSync(join(cwd, 'file'), 'a'), 'ignore'];
  const { status } = spawnSync(process.execPath, [commandPath('trens'), '-f', 'utf8', 'file'], { cwd, stdio });
  closeSync(stdio[1]);
  expect([status, filesIn(cwd)]).toEqual([1, { file: 'a' }]);
});

async function halfWay() {
  const cwd = tempDir();
  const child = trens('-f utf8 - out', { cwd, stdin: 'pipe' });
  child.stdin.write('new');
  await expect.poll(() => Object.values(filesIn(cwd))).toEqual(['new']);
  expect(readdirSync(cwd)).not.toContain('out');
  return { cwd, child };
}

test('Ctrl-C leaves no file', async () => {
  const { cwd, child } = await halfWay();
  child.kill('SIGINT');
  expect([(await child).exitCode, filesIn(cwd)]).toEqual([130, {}]);
});

test('a file that appears meanwhile is kept', async () => {
  const { cwd, child } = await halfWay();
  writeFileSync(join(cwd, 'out'), 'theirs');
  child.stdin.end();
  expect([(await child).exitCode, filesIn(cwd)]).toEqual([1, { out: 'theirs' }]);
});
