import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { exit, exited, spawn } from 'whitebeam';
import { createVirtualClock } from 'whitebeam/testing';
import { application, runProgram } from 'whitebeam/valeo';
import { tempDir } from '../../support/index.js';
import { living, sh, testRuntime } from './helpers.js';

const run = (options) => runProgram({ runtime: testRuntime(), ...options });

/** A program whose child holds its pipes; `started` gives its group. */
function lingering() {
  const cwd = tempDir();
  const started = async () => {
    await expect.poll(() => existsSync(join(cwd, 'up'))).toBe(true);
    return Number(readFileSync(join(cwd, 'id'), 'utf8'));
  };
  return { options: { ...sh('sleep 60 & echo $$ >id; : >up; wait'), cwd }, started };
}

test('gives the output and status for an input', async () => {
  const result = await run({ ...sh('sort; echo é >&2; exit 4'), input: 'b\na\n' });
  expect(result).toEqual({ status: 4, signal: null, stdout: 'a\nb\n', stderr: 'é\n' });
});

test('passes more bytes than a pipe holds, whether or not they are read', async () => {
  const input = Buffer.alloc(3e6, 0xfe);
  expect((await run({ command: 'cat', input, encoding: 'buffer' })).stdout.equals(input)).toBe(true);
  expect(await run({ command: 'true', input })).toMatchObject({ status: 0 });
});

test.each([
  [{ command: 'no-such-program' }, 'program_not_found'],
  [{ command: 'yes', maxOutput: 1000 }, 'output_limit'],
  [{ command: 'sleep', args: ['60'], limits: { time: 1 } }, 'time_limit'],
  [{ command: 'cat', encoding: 'klingon' }, 'badarg'],
  [undefined, 'badarg'],
])('fails for %j with %s', async (options, code) => {
  await expect(options ? run(options) : runProgram()).rejects.toMatchObject({ code });
});

test.each([
  ['a timeout', ({ clock }) => clock.advance(200), { code: 'timeout' }],
  ['an abort', ({ controller }) => controller.abort(), { name: 'AbortError' }],
  ["the application's stop", ({ runtime }) => application.stop({ runtime }), { code: 'exited' }],
])('%s ends the whole group', async (_, end, error) => {
  const [clock, controller] = [createVirtualClock(), new AbortController()];
  const runtime = testRuntime({ clock });
  const { options, started } = lingering();
  const failure = runProgram({ ...options, runtime, timeout: 200, signal: controller.signal }).catch((error) => error);
  const group = await started();
  await end({ clock, controller, runtime });
  expect(await failure).toMatchObject(error);
  expect(living(group)).toEqual([]);
});

test('a kill of the owner ends the whole group, and the code after the run never runs', async () => {
  const { options, started } = lingering();
  let wentOn = false;
  const body = async (self) => (await runProgram({ ...options, self }), (wentOn = true));
  const owner = spawn(body, { runtime: testRuntime() });
  const group = await started();
  exit(owner, 'kill');
  await exited(owner);
  expect([living(group), wentOn]).toEqual([[], false]);
});
