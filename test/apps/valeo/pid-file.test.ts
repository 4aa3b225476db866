import { spawn } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { exit } from 'whitebeam';
import { tempDir } from '../../support/index.js';
import { living, record } from './helpers.js';

const cat = (dir) => record({ command: 'cat', pidFile: join(dir, 'cat.pid') });
const stored = (dir) => readFileSync(join(dir, 'cat.pid'), 'utf8');

test.each([
  ['a stop', (program) => program.stop()],
  ['an exit', (program) => program.end()],
  ['a kill', (program) => exit(program.pid, 'kill')],
])('the pid file holds the id until %s', async (_, end) => {
  const dir = tempDir();
  const { program, ended } = await cat(dir);
  expect(stored(dir)).toBe(`${program.osPid}\n`);
  await end(program);
  await ended;
  expect(readdirSync(dir)).toEqual([]);
});

test('a live pid file refuses other copies, even ones that start at the same time', async () => {
  const dir = tempDir();
  const results = await Promise.allSettled([cat(dir), cat(dir), cat(dir)]);
  expect(results.map(({ reason }) => reason?.cause.code).sort()).toEqual([
    'already_started',
    'already_started',
    undefined,
  ]);
  expect(stored(dir)).toBe(`${results.find(({ value }) => value).value.program.osPid}\n`);
});

test.each([
  ['a stranger', (pid) => ({ 'cat.pid': `${pid}\n` })],
  ['a stranger who has the id of an earlier run', (pid) => ({ 'cat.pid': `${pid}\n`, 'cat.pid.lock': `${pid} 1/1\n` })],
  ['nothing', () => ({ 'cat.pid': '', 'cat.pid.lock': '' })],
  ['nonsense', () => ({ 'cat.pid': '\uFEFF-1\r\n', 'cat.pid.lock': '\0\0\0' })],
])('a pid file that names %s blocks nothing, and no one is signalled', async (_, files) => {
  const stranger = spawn('sleep', ['60'], { detached: true, stdio: 'ignore' });
  onTestFinished(() => void stranger.kill());
  const dir = tempDir(files(stranger.pid));
  const { program } = await cat(dir);
  expect(stored(dir)).toBe(`${program.osPid}\n`);
  await program.stop();
  expect(living(stranger.pid)).toEqual([stranger.pid]);
});

test('a long file is not taken for a pid file, and a missing folder is named', async () => {
  const dir = tempDir({ 'cat.pid': 'data '.repeat(100) });
  await expect(cat(dir)).rejects.toMatchObject({ cause: { code: 'bad_pid_file' } });
  expect(stored(dir)).toHaveLength(500);
  await expect(cat(join(dir, 'missing'))).rejects.toThrow(/its folder does not exist/);
});
