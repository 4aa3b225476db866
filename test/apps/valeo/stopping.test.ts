import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { defineProcess, defineSupervisor, exit, exited, noreply, send, spawn, stop } from 'whitebeam';
import { createVirtualClock } from 'whitebeam/testing';
import { application, defineProgram, runProgram } from 'whitebeam/valeo';
import { runScript, tempDir } from '../../support/index.js';
import { living, record, sh, testRuntime } from './helpers.js';

const IDLE = 'while :; do sleep 0.05 & wait; done';

/** A script in a folder of its own; `read` waits for a line that it writes to a file there. */
function scripted(script) {
  const cwd = tempDir();
  const text = (name) => (existsSync(join(cwd, name)) ? readFileSync(join(cwd, name), 'utf8') : '');
  const read = async (name) => (await expect.poll(() => text(name)).toMatch(/\n$/), text(name).trim());
  return { options: { ...sh(script), cwd }, text, read };
}

describe('a program is asked before it is killed', () => {
  const owned = (options, runtime) => spawn((self) => runProgram({ ...options, self }), { runtime });
  const ending = (pid, reason) => () => (exit(pid, reason), exited(pid));

  test.each([
    ["at its owner's shutdown", (options, runtime) => ending(owned(options, runtime), 'shutdown')],
    ["at its owner's kill", (options, runtime) => ending(owned(options, runtime), 'kill')],
    [
      "at the application's stop",
      (options, runtime) => (runProgram({ ...options, runtime }).catch(() => {}), () => application.stop({ runtime })),
    ],
    [
      'at a stop before it is ready',
      (options, runtime) => {
        const Slow = defineProgram();
        Slow.start({ ...options, ready: 'never', name: 'slow' }, { runtime }).catch(() => {});
        return () => Slow.named('slow', { runtime }).stop();
      },
    ],
  ])('%s', async (_, begin) => {
    const { options, text, read } = scripted(`trap 'echo asked >said; exit' TERM; echo $$ >id; ${IDLE}`);
    const end = begin(options, testRuntime());
    const id = Number(await read('id'));
    await end();
    expect([text('said'), living(id)]).toEqual(['asked\n', []]);
  });

  test("and is killed when its owner's supervisor will wait no longer", async () => {
    const clock = createVirtualClock();
    const { options, read } = scripted(`trap 'echo asked >said' TERM; echo $$ >id; ${IDLE}`);
    const Backup = defineProcess((self) => runProgram({ ...options, stopAfter: 60_000, self }));
    const children = [Backup.child(undefined, { shutdown: 100 })];
    const tree = await defineSupervisor({ children }).start(undefined, { runtime: testRuntime({ clock }) });
    const id = Number(await read('id'));
    const stopped = tree.stop();
    await read('said');
    await clock.advance(100);
    await stopped;
    expect(living(id)).toEqual([]);
  });
});

describe('what it says while it stops', () => {
  const talker = (words) => ({ ...sh(`trap '${words}; exit' TERM; echo up; ${IDLE}`), framing: 'line', ready: 'up' });

  test('goes through handleInfo, in order, before terminate', async () => {
    let last;
    const Log = defineProgram({
      init: () => [],
      handleInfo: async (message, lines) =>
        message === 'quit' ? stop('normal') : noreply([...lines, `${message.data}`]),
      terminate: (_, lines) => (last = lines),
    });
    for (const end of [(program) => program.stop(), (program) => send(program, 'quit')]) {
      const program = await Log.start(talker('seq 3'), { runtime: testRuntime() });
      await Promise.all([exited(program.pid), end(program)]);
      expect(last).toEqual(['up', '1', '2', '3']);
    }
  });

  test('is not forced on a handler that answered output with a stop', async () => {
    let calls = 0;
    const First = defineProgram({ handleInfo: () => (calls++, stop('normal')) });
    await exited((await First.start(talker('seq 3'), { runtime: testRuntime() })).pid);
    expect(calls).toBe(1);
  });

  test('reaches a slow handler from its end, and the stop is not held up', async () => {
    const [clock, lines] = [createVirtualClock(), []];
    const Slow = defineProgram({ handleInfo: ({ data }, _, self) => (lines.push(`${data}`), self.sleep(20)) });
    const options = { ...talker('seq 100000'), stopAfter: 3_600_000 };
    const program = await Slow.start(options, { runtime: testRuntime({ clock }) });
    let reason;
    void exited(program.pid).then((found) => (reason = found));
    void program.stop();
    while (reason === undefined) await clock.advance(20);
    expect([reason, lines.at(-1)]).toEqual(['normal', '100000']);
    expect(lines.length).toBeLessThan(100_000);
  });
});

describe('every failure has the last output', () => {
  const script = `trap 'echo bye >&2; exit 3' TERM; echo out; echo $$ >id; ${IDLE}`;
  const said = { status: 3, stdout: 'out\n', stderr: 'bye\n', message: expect.stringMatching(/: bye$/) };

  test.each([
    ['timeout', (options, runtime) => runProgram({ ...options, timeout: 100, runtime })],
    ['time_limit', (options, runtime) => runProgram({ ...options, limits: { time: 100 }, runtime })],
    ['not_ready', (options, runtime) => record({ ...options, ready: 'never', readyTimeout: 100 }, runtime)],
  ])('%s', async (code, begin) => {
    const clock = createVirtualClock();
    const { options, read } = scripted(script);
    const failure = begin(options, testRuntime({ clock })).catch((error) => error.cause ?? error);
    await read('id');
    await clock.advance(100);
    expect(await failure).toMatchObject({ code, ...said });
  });

  test('from stdout if stderr is silent, unless messages are redacted', async () => {
    const fails = sh('echo "no such file"; exit 1');
    expect((await (await record(fails)).ended).message).toBe('"sh" exited with status 1: no such file');
    const secret = await defineProgram({ redactMessage: () => '' }).start(fails, { runtime: testRuntime() });
    expect(await exited(secret.pid)).toMatchObject({ message: '"sh" exited with status 1', stdout: '' });
  });

  test.each(['active', 'passive'])('and a real-time signal is one, in %s mode', async (mode) => {
    const { program, ended } = await record({ command: 'sleep', args: ['60'], mode });
    await expect.poll(() => readFileSync(`/proc/${program.osPid}/comm`, 'utf8')).toBe('sleep\n');
    process.kill(program.osPid, 40);
    expect(await ended).toMatchObject({ code: 'program_failed', status: 168 });
  });
});

describe('descendants', () => {
  const step = `timeout 60 sh -c 'trap "" TERM; echo $PPID >step; ${IDLE}' &`;
  /** The worker notes whether its master had ended when it was asked. */
  const master = `sh -c 'trap "ls >worker; exit" TERM; echo up >up; ${IDLE}' &
    trap 'sleep 0.2; : >drained; exit' TERM; echo $$ >id; ${IDLE}`;

  async function inKilledNode(options, whenUp) {
    const node = runScript(`import { runProgram } from 'whitebeam/valeo'; runProgram(${JSON.stringify(options)});`);
    onTestFinished(() => void node.kill('SIGKILL'));
    await whenUp();
    node.kill('SIGKILL');
  }
  async function stopped(options, whenUp) {
    const { program } = await record(options);
    await whenUp();
    await program.stop();
  }
  const ends = [
    ['a stop', stopped],
    ["Node's death", inKilledNode],
  ];

  test.each(ends)('in a group of their own end with %s', async (_, end) => {
    const { options, read } = scripted(`${step} wait`);
    await end({ ...options, stopAfter: 100 }, () => read('step'));
    const group = Number(await read('step'));
    await expect.poll(() => living(group)).toEqual([]);
  });

  test('in a group of their own end with the program', async () => {
    const { options, read } = scripted(`${step} until [ -s step ]; do sleep 0.01; done`);
    await runProgram({ ...options, stopAfter: 50, runtime: testRuntime() });
    expect(living(Number(await read('step')))).toEqual([]);
  });

  test.each(ends)("under killMode 'mixed' are asked only after the program, at %s", async (_, end) => {
    const { options, read } = scripted(master);
    await end({ ...options, killMode: 'mixed', stopAfter: 20_000 }, () => Promise.all([read('up'), read('id')]));
    expect(await read('worker')).toContain('drained');
  });
});
