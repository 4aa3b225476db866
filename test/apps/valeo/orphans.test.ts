import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { describe, expect, onTestFinished, test } from 'vitest';
import { defineSupervisor, exit, exited, spawn } from 'whitebeam';
import { createVirtualClock } from 'whitebeam/testing';
import { defineProgram } from 'whitebeam/valeo';
import { runScript, tempDir } from '../../support/index.js';
import { family, living, record, sh, stubbornFamily, testRuntime } from './helpers.js';

const Plain = defineProgram();

describe('no descendant outlives', () => {
  test('a stop', async () => {
    const { program, ended } = await record(family);
    expect(living(program.osPid)).toHaveLength(2);
    await program.stop();
    expect(living(program.osPid)).toEqual([]);
    expect(await ended).toBe('normal');
  });

  test('a stop that it ignores for longer than stopAfter', async () => {
    const clock = createVirtualClock();
    const { program } = await record({ ...stubbornFamily, stopAfter: 20_000 }, testRuntime({ clock }));
    const stopped = program.stop();
    await clock.advance(19_999);
    expect(living(program.osPid)).toHaveLength(2);
    await clock.advance(1);
    await stopped;
    expect(living(program.osPid)).toEqual([]);
  });

  test("a supervisor's shutdown, which lets it clean up and print as it does", async () => {
    const cwd = tempDir();
    const script = 'trap "head -c 2000000 /dev/zero; : >clean; exit" USR1; echo up; while :; do sleep 0.05; done';
    const children = [Plain.child({ ...sh(script), cwd, ready: 'up', stopSignal: 'SIGUSR1', stopAfter: 20_000 })];
    const tree = await defineSupervisor({ children }).start(undefined, { runtime: testRuntime() });
    await tree.stop();
    expect(existsSync(join(cwd, 'clean'))).toBe(true);
  });

  test('a wrapper that exits first', async () => {
    const { program, ended } = await record({ ...sh('trap "" TERM; sleep 60 & exit 0'), stopAfter: 50 });
    expect(await ended).toBe('normal');
    expect(living(program.osPid)).toEqual([]);
  });

  test('a kill of its owner', async () => {
    const { program, ended } = await record({ ...stubbornFamily, stopAfter: 60_000 });
    exit(program.pid, 'kill');
    expect(await ended).toBe('killed');
    expect(living(program.osPid)).toEqual([]);
  });

  test('a kill of the process that started it with a link', async () => {
    let program;
    const body = async (self) => ((program = await Plain.startLink(self, family)), self.receive());
    const parent = spawn(body, { runtime: testRuntime() });
    await expect.poll(() => program).toBeDefined();
    const ended = exited(program.pid);
    exit(parent, 'kill');
    expect(await ended).toBe('killed');
    expect(living(program.osPid)).toEqual([]);
  });

  test('a handler that throws', async () => {
    const Faulty = defineProgram({ handleInfo: () => Promise.reject(new Error('boom')) });
    const program = await Faulty.start(family, { runtime: testRuntime() });
    await exited(program.pid);
    expect(living(program.osPid)).toEqual([]);
  });
});

describe('when Node ends', () => {
  const start = (options) => `await defineProgram().start(${JSON.stringify({ ...options, stopAfter: 200 })})`;

  /** Runs `source` in a Node of its own; `next` gives the next value that it has passed to `tell`. */
  function host(source, options) {
    const node = runScript(
      `import { defineProgram } from 'whitebeam/valeo';
      import { host } from '#dist/apps/valeo/os/host.js';
      import { watcherPid } from '#dist/apps/valeo/os/watcher.js';
      const tell = (value) => console.log(JSON.stringify(value));
      ${source}`,
      options,
    );
    onTestFinished(() => void node.kill('SIGKILL'));
    const lines = createInterface(node.stdout)[Symbol.asyncIterator]();
    return { node, next: async () => JSON.parse((await lines.next()).value) };
  }

  test('by SIGKILL of its whole group, the programs go, and then the watcher', async () => {
    const source = `tell([(${start(family)}).osPid, (${start(stubbornFamily)}).osPid, watcherPid()])`;
    const { node, next } = host(source, { detached: true });
    const groups = await next();
    expect(groups.flatMap(living)).toHaveLength(5);
    process.kill(-node.pid, 'SIGKILL');
    await expect.poll(() => groups.flatMap(living)).toEqual([]);
  });

  test('by SIGKILL after the watcher has died, its successor does the work', async () => {
    const { node, next } = host(`
      const { osPid } = ${start(stubbornFamily)};
      const first = watcherPid();
      process.kill(first, 'SIGKILL');
      const pause = () => new Promise((resolve) => setTimeout(resolve, 10));
      while ([first, undefined].includes(watcherPid())) await pause();
      await pause();
      tell(osPid);`);
    const group = await next();
    expect(living(group)).toHaveLength(2);
    node.kill('SIGKILL');
    await expect.poll(() => living(group)).toEqual([]);
  });

  test('by SIGKILL in the middle of a start, the program never runs', async () => {
    const cwd = tempDir();
    const pidFile = join(cwd, 'pid');
    // The pid file is written before the watcher is told, and so before the gate opens.
    const { node } = host(`
      import { existsSync } from 'node:fs';
      defineProgram().start(${JSON.stringify({ ...sh(': >ran; sleep 60'), cwd, pidFile })});
      for (let turn = 0; turn < 1e5 && !existsSync(${JSON.stringify(pidFile)}); turn++) await null;
      process.kill(process.pid, 'SIGKILL');`);
    await once(node, 'exit');
    await expect.poll(() => living(Number(readFileSync(pidFile, 'utf8')))).toEqual([]);
    expect(existsSync(join(cwd, 'ran'))).toBe(false);
  });

  test('with no shell and no /proc, a stop and an orderly exit still end the group', async () => {
    const { next } = host(`
      Object.assign(host, { shell: undefined, procfs: false });
      const stopped = ${start(family)};
      await stopped.stop();
      const left = ${start({ ...stubbornFamily, pidFile: join(tempDir(), 'pid') })};
      tell([stopped.osPid, left.osPid, (await left.usage()).processes, watcherPid()]);
      process.exit();`);
    const [stopped, left, ...rest] = await next();
    expect(rest).toEqual([1, null]);
    await expect.poll(() => [stopped, left].flatMap(living)).toEqual([]);
  });
});
