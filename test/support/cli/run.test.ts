import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, existsSync, openSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import manifest from 'whitebeam/package.json';
import { runNode, tempDir } from '../index.js';

const script = join(import.meta.dirname, 'fixtures/demo.js');
const demo = (args, options = {}) => runNode([script, ...args], options);

test('--help ends with examples and --version is the package version', async () => {
  const help = await demo(['--help']);
  expect(help).toMatchObject({ exitCode: 0, stderr: '' });
  expect(help.stdout).toMatch(/Examples:\n {2}demo cat notes.txt\n$/);
  expect(await demo(['--version'])).toMatchObject({ exitCode: 0, stdout: `${manifest.version}\n` });
});

test.each([
  [['cta'], /^demo: unknown command 'cta'\n\(Did you mean cat\?\)/],
  [['yes', '-n', '0'], /^demo: option '-n <lines>' argument '0' is invalid. Expected a whole number, at least 1.\nRun/],
  [['misuse'], /^demo: expected a farm, found none\n$/],
  [['late-parse'], /^demo: Expected a whole number, at least 1.\n$/],
  [[], /^Usage: demo/],
])('wrong usage exits 2: %j', async (args, message) => {
  expect(await demo(args)).toMatchObject({ exitCode: 2, stdout: '', stderr: expect.stringMatching(message) });
});

test('reads a file, or stdin for -', async () => {
  expect((await demo(['cat', 'a.txt'], { cwd: tempDir({ 'a.txt': 'file' }) })).stdout).toBe('file');
  expect((await demo(['cat', '-'], { input: 'piped' })).stdout).toBe('piped');
});

test.each([
  ['gone.txt', 'demo: gone.txt: no such file or directory\n'],
  ['.', 'demo: .: expected a file, found a folder\n'],
])('failed work exits 1 and names the file, without a stack: %s', async (file, stderr) => {
  expect(await demo(['cat', file])).toMatchObject({ exitCode: 1, stdout: '', stderr });
});

test('a closed pipe is a quiet end', async () => {
  const child = demo(['yes'], { buffer: { stdout: false } });
  await once(child.stdout, 'data');
  child.stdout.destroy();
  expect(await child).toMatchObject({ exitCode: 0, stderr: '' });
});

test.runIf(existsSync('/dev/full'))('a full disk is a failure', async () => {
  const full = openSync('/dev/full', 'w');
  const child = spawnSync(process.execPath, [script, 'yes'], { stdio: ['ignore', full, 'pipe'], encoding: 'utf8' });
  closeSync(full);
  expect(child).toMatchObject({ status: 1, stderr: expect.stringMatching(/^demo: cannot write.*ENOSPC.*\n$/) });
});

test('Ctrl-C lets the command report and finish', async () => {
  const child = demo(['wait']);
  await once(child.stdout, 'data');
  child.kill('SIGINT');
  expect(await child).toMatchObject({ exitCode: 0, stdout: 'ready\nsummary\n' });
});

test('Ctrl-C ends a waiting read quietly', async () => {
  const child = demo(['cat', '-'], { stdin: 'pipe' });
  child.stdin.write('a');
  await once(child.stdout, 'data');
  child.kill('SIGINT');
  expect(await child).toMatchObject({ exitCode: 130, stderr: '' });
});

test('a second Ctrl-C ends a command that does not stop', async () => {
  const child = demo(['wait', 'stubborn']);
  for (let press = 0; press < 2; press++) {
    await once(child.stdout, 'data');
    child.kill('SIGINT');
  }
  expect((await child).exitCode).toBe(130);
});
