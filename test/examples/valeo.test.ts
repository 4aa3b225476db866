import { readdirSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { root, runNode, tempDir } from '../support/index.js';

const example = (name, args, cwd) => runNode([join(root, `dist/examples/valeo/${name}.js`), ...args], { cwd });

test('a VM is crashed, restarted and stopped', async () => {
  const cwd = tempDir();
  const { stdout, exitCode } = await example('vm', [], cwd);
  expect(stdout.replace(/\d+/g, 'N').split('\n')).toEqual([
    'VM started as process N',
    'VM exited with SIGKILL',
    'VM closed: need_restart',
    'VM started as process N',
    'VM closed: shutdown',
    '',
  ]);
  expect([exitCode, readdirSync(cwd)]).toEqual([0, []]);
});

test('a stream is captured for a set time', async () => {
  const cwd = tempDir();
  const { stdout, exitCode } = await example('archive-stream', ['--duration', '200'], cwd);
  expect(stdout).toMatch(/Recorder says: Recording video\/x-yuv4mpeg\nRecorder closed\nSaved \d+ bytes/);
  expect([exitCode, readdirSync(cwd)]).toEqual([0, ['live.y4m']]);
  expect(readFileSync(join(cwd, 'live.y4m'), 'latin1')).toMatch(/^YUV4MPEG2 /);
});

test('a stream that is not there fails the capture', async ({ onTestFinished }) => {
  const server = createServer((_, response) => response.writeHead(404).end());
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => void server.close());
  const url = `http://127.0.0.1:${server.address().port}/`;
  const { stderr, exitCode } = await example('archive-stream', ['--url', url], tempDir());
  expect([exitCode, stderr]).toEqual([1, expect.stringContaining('the server answered 404')]);
});
