import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { exited, send } from 'whitebeam';
import { createVirtualClock } from 'whitebeam/testing';
import { defineProgram, runProgram } from 'whitebeam/valeo';
import { createFramer } from '#dist/apps/valeo/framing.js';
import { root, runScript } from '../../support/index.js';
import { record, sh, testRuntime } from './helpers.js';

describe('the standard streams', () => {
  // The pause lets the input be closed before it is opened.
  const script =
    'sleep 0.05; cat /dev/stdin >/dev/stdout; echo 2 >/dev/stderr; cd /proc/$$/fd; ls -d [0-9] 2>/dev/null || :';

  test('can be opened by name, and are all that a program inherits', async () => {
    const options = { ...sh(script), input: 'in\n', runtime: testRuntime() };
    expect(await runProgram(options)).toMatchObject({ stdout: 'in\n0\n1\n2\n', stderr: '2\n' });
    expect(await runProgram({ ...options, stderrToStdout: true })).toMatchObject({ stdout: 'in\n2\n0\n1\n2\n' });
  });

  test('that cannot be had fail the start, and take no descriptor with them', async () => {
    const source = `
      import { closeSync, openSync } from 'node:fs';
      import { runProgram } from 'whitebeam/valeo';
      const run = () => runProgram({ command: 'true' }).then(({ status }) => status, ({ code }) => code);
      const [held, outcomes] = [[], new Set()];
      try { for (;;) held.push(openSync('/dev/null')); } catch {}
      for (let free = 0; free < 30; free++, closeSync(held.pop())) outcomes.add(await run());
      process.stdout.write([...outcomes].join());`;
    const limited = sh('ulimit -n 900; exec "$@"', process.execPath, '--input-type=module', '-e', source);
    expect(await runProgram({ ...limited, cwd: root, runtime: testRuntime() })).toMatchObject({
      stdout: 'spawn_failed,0',
    });
  });

  test('are pipes where the shell is bash, too', async () => {
    const { stdout } = await runScript(`
      import { runProgram } from 'whitebeam/valeo';
      import { host } from '#dist/apps/valeo/os/host.js';
      host.shell = '/bin/bash';
      const options = ${JSON.stringify({ ...sh(script), input: 'in\n', env: { POSIXLY_CORRECT: '1' } })};
      process.stdout.write((await runProgram(options)).stdout);`);
    expect(stdout).toBe('in\n0\n1\n2\n');
  });
});

describe('ready', () => {
  test.each([
    ['db> ', 'db> '],
    ['db> ', /^db> $/],
    [String.raw`\033[32mon\033[0m port \033[1m80\033[0m\n`, /^on port 80$/],
    [String.raw`\033[32mup\033[0m\n`, '\x1b[32mup'],
    [String.raw`10%%\rready\r`, /^ready$/],
  ])('sees %j by %s', async (text, ready) => {
    const { program } = await record({ ...sh('printf "$1"; cat', text), ready });
    expect(program.osPid).toBeGreaterThan(1);
  });

  test('does not take half a line for a prompt', async () => {
    const start = record({ ...sh('printf ready; printf " or not\\n"'), ready: /^ready$/ });
    await expect(start).rejects.toMatchObject({ cause: { code: 'not_ready' } });
  });
});

describe("lineEnding 'any'", () => {
  test('gives a progress line at once', async () => {
    const { texts } = await record({ ...sh('printf "1\\r2\\r"; cat'), framing: 'line', lineEnding: 'any' });
    await expect.poll(texts).toEqual(['1', '2']);
    await expect(record({ command: 'cat', lineEnding: 'any' })).rejects.toMatchObject({ code: 'badarg' });
  });

  test('does not depend on where chunks end', () => {
    const check = (pieces) => {
      const framer = createFramer('stdout', 'line', 1000, 'any');
      const found = [...pieces.map((piece) => Buffer.from(piece)), undefined].flatMap((chunk) => [...framer(chunk)]);
      const lines = pieces.join('').split(/\r\n|\r|\n/);
      expect(found.map(({ data }) => `${data}`)).toEqual(lines.at(-1) === '' ? lines.slice(0, -1) : lines);
    };
    fc.assert(fc.property(fc.array(fc.string({ unit: fc.constantFrom('a', '\r', '\n') })), check));
  });
});

describe('a callback that waits for a large write', () => {
  const body = Buffer.alloc(3e6);

  async function filter(options, write, { inInit = false } = {}) {
    const clock = createVirtualClock();
    let [bytes, reason] = [0, undefined];
    const Filter = defineProgram({
      init: (_, __, program) => inInit && write(program).then(() => program.end()),
      async handleInfo(message, _, __, program) {
        bytes += message.data?.length ?? 0;
        if (message === 'go') await write(program, handle).then(() => program.end());
      },
    });
    const handle = await Filter.start(options, { runtime: testRuntime({ clock }) });
    void exited(handle.pid).then((found) => (reason = found));
    if (!inInit) send(handle, 'go');
    await expect.poll(() => clock.advance(1000).then(() => reason), { interval: 10 }).toBeDefined();
    return { bytes, reason };
  }

  test.each([
    ['in handleInfo', (program) => program.write(body)],
    ['in init', (program) => program.write(body), { inInit: true }],
    ['through the handle', (_, handle) => handle.write(body)],
  ])('gets all the output, %s', async (_, write, where) => {
    expect(await filter({ command: 'cat' }, write, where)).toEqual({ bytes: 3e6, reason: 'normal' });
  });

  test('fails if the program only ever writes', async () => {
    const { reason } = await filter({ command: 'cat', args: ['/dev/zero'] }, (program) => program.write(body));
    expect(reason).toMatchObject({ code: 'output_limit' });
  });
});
