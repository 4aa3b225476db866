import { chmodSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, expect, test } from 'vitest';
import { defineSupervisor, exited, IGNORE, noreply, readStatuses, send, stop, sys, TIMEOUT, whereis } from 'whitebeam';
import { createProbe, createVirtualClock } from 'whitebeam/testing';
import { defineProgram } from 'whitebeam/valeo';
import { runScript, tempDir } from '../../support/index.js';
import { family, living, record, sh, testRuntime } from './helpers.js';

const Plain = defineProgram();

describe('the behaviour', () => {
  test('threads state from init through handleInfo to terminate', async () => {
    let last;
    const Counter = defineProgram({
      init: (from) => from,
      handleInfo: async (message, count) => (message.type === 'data' ? noreply(count + 1) : stop('need_restart')),
      terminate: (reason, count) => (last = [reason, count]),
    });
    await Counter.start({ command: 'seq', args: ['3'], framing: 'line', argument: 10 }, { runtime: testRuntime() });
    await expect.poll(() => last).toEqual(['need_restart', 13]);
  });

  test.each([
    ['exit 0', 0, null, 'normal'],
    ['echo oops >&2; exit 3', 3, null, '"sh" exited with status 3: oops'],
    ['kill -9 $$', null, 'SIGKILL', '"sh" was ended by SIGKILL'],
  ])('reports the end of `%s`', async (script, status, signal, reason) => {
    const { messages, ended } = await record(sh(script));
    const found = await ended;
    expect(found.message ?? found).toBe(reason);
    if (status !== 0) expect(found).toMatchObject({ code: 'program_failed', status, signal });
    expect(messages.at(-1)).toEqual({ type: 'exit', status, signal });
  });

  test('gets other messages, and idle timeouts', async () => {
    const clock = createVirtualClock();
    const seen = [];
    const Idle = defineProgram({
      init: () => noreply(0, { timeout: 100 }),
      handleInfo: (message) => void seen.push(message),
    });
    const program = await Idle.start({ command: 'cat' }, { runtime: testRuntime({ clock }) });
    await clock.advance(100);
    send(program, 'hello');
    await expect.poll(() => seen).toEqual([TIMEOUT, 'hello']);
    expect(await sys.getState(program)).toBe(0);
  });

  test.each([
    ['throws', () => Promise.reject(new Error('no')), 'start_failed'],
    ['stops', () => stop('no'), 'start_failed'],
    ['declines', () => IGNORE, 'ignore'],
  ])('leaves nothing running when init %s', async (_, outcome, code) => {
    let group;
    const Failing = defineProgram({ init: (_, __, program) => ((group = program.osPid), outcome()) });
    await expect(Failing.start(family, { runtime: testRuntime() })).rejects.toMatchObject({ code });
    expect(living(group)).toEqual([]);
  });

  test('has a name that follows restarts, and a status', async () => {
    const runtime = testRuntime();
    await defineSupervisor({ children: [Plain.child({ command: 'cat', name: 'cat' })] }).start(undefined, { runtime });
    const cat = Plain.named('cat', { runtime });
    const first = cat.osPid;
    expect(readStatuses({ runtime })).toMatchObject([{ title: 'valeo', rows: [{ command: 'cat', osPid: first }] }]);
    expect(cat.kill('SIGKILL')).toBe(true);
    await expect.poll(() => cat.osPid ?? first).not.toBe(first);
    const other = await Plain.start({ command: 'cat' }, { name: 'other', runtime });
    expect(whereis('other', { runtime })).toBe(other.pid);
  });

  test('a program that crashes every few seconds still reaches the restart limit', async () => {
    const clock = createVirtualClock();
    const runtime = testRuntime({ clock });
    const starts = [];
    const Crasher = defineProgram({ init: () => void starts.push(clock.monotonic()) });
    const backoff = { initial: 100, jitter: 0 };
    const children = [Crasher.child(sh('read line; exit 1'), { name: 'crasher', backoff })];
    const tree = await defineSupervisor({ intensity: 3, period: 60_000, children }).start(undefined, { runtime });
    const reason = exited(tree.pid);
    const crasher = Crasher.named('crasher', { runtime });
    for (const [run, delay] of [100, 200, 400, 0].entries()) {
      await expect.poll(() => starts.length).toBe(run + 1);
      await clock.advance(3000);
      const crashed = exited(crasher.pid);
      crasher.end();
      await crashed;
      await clock.advance(delay);
    }
    expect(await reason).toBe('shutdown');
    expect(starts).toEqual([0, 3100, 6300, 9700]);
  });
});

describe('the command', () => {
  test('gets its arguments untouched', async () => {
    const args = ['a b', '', '$HOME', '`id`', '$(id)', '*', `'"`, '; exit 1', '\\', '-n', 'é\nx'];
    const { texts, ended } = await record({ command: 'printf', args: ['[%s]', ...args] });
    await ended;
    expect(texts().join('')).toBe(args.map((arg) => `[${arg}]`).join(''));
  });

  test('gets its folder and environment', async () => {
    const cwd = tempDir();
    const env = { GREETING: 'a $b', 'app.mode': 'x=y', HOME: undefined };
    const args = ['-p', 'JSON.stringify([process.cwd(), process.env])'];
    const { texts, ended } = await record({ command: process.execPath, args, cwd, env });
    await ended;
    const [folder, found] = JSON.parse(texts().join(''));
    expect([folder, found.GREETING, found['app.mode'], found.HOME]).toEqual([cwd, 'a $b', 'x=y', undefined]);
    expect(found.PATH).toBe(process.env.PATH);
  });

  test('is looked for in priv before PATH', async () => {
    const priv = tempDir({ echo: '#!/bin/sh\necho ours' });
    chmodSync(join(priv, 'echo'), 0o755);
    const ours = await record({ command: 'echo', priv: pathToFileURL(priv) });
    const theirs = await record({ command: 'printf', args: ['theirs'], priv });
    await Promise.all([ours.ended, theirs.ended]);
    expect([ours.texts(), theirs.texts()]).toEqual([['ours\n'], ['theirs']]);
  });

  test('prints where Node does in passive mode, and lets Node end after it', async () => {
    const { stdout, stderr, exitCode } = await runScript(`
      import { defineProgram } from 'whitebeam/valeo';
      const Passive = defineProgram({ handleInfo: (message) => console.log(message.type) });
      await Passive.start({ command: 'sh', args: ['-c', 'cat; echo out; echo err >&2'], mode: 'passive' });`);
    expect([stdout, stderr, exitCode]).toEqual(['out\nexit\n', 'err\n', 0]);
  });

  test.each([
    [{ command: 'no-such-program' }, 'program_not_found', /no such program on PATH/],
    [{ command: 'ls -l' }, 'program_not_found', /arguments go in args/],
    [{ command: 'ls', cwd: '/no/such/folder' }, 'bad_cwd', /working directory \/no\/such\/folder does not exist/],
    [{ command: './notes.txt' }, 'not_executable', /notes.txt is not an executable file/],
    [{ command: './' }, 'not_executable', /is not an executable file/],
    [{ command: 'true', args: ['x'.repeat(3e6)] }, 'spawn_failed', /E2BIG/],
  ])('fails the start in its own words (%#)', async (options, code, message) => {
    const cwd = tempDir({ 'notes.txt': '' });
    const error = await Plain.start({ cwd, ...options }, { runtime: testRuntime() }).catch((error) => error);
    expect(error).toMatchObject({ code: 'start_failed', message: expect.stringMatching(message), cause: { code } });
  });

  test.each([
    undefined,
    {},
    { command: 'ls', args: '-l' },
    { command: 'ls', args: ['a\0'] },
    { command: 'ls', shell: true },
    { command: 'ls', framing: { packet: 3 } },
    { command: 'ls', limits: { memory: '1G' } },
    { command: 'ls', mode: 'passive', ready: 'up' },
  ])('refuses the options %j', async (options) => {
    const { self } = createProbe({ runtime: testRuntime() });
    await expect(Plain.start(options)).rejects.toMatchObject({ code: 'badarg' });
    await expect(Plain.startLink(self, options)).rejects.toMatchObject({ code: 'badarg' });
    expect(() => Plain.child(options)).toThrow(/^(program|limits)/);
  });
});

describe('readiness', () => {
  test('holds the next sibling back', async () => {
    const cwd = tempDir();
    const children = [
      Plain.child({ ...sh('echo wait; sleep 0.1; : >a; printf rea >&2; echo dy >&2; cat'), cwd, ready: /^ready$/ }),
      Plain.child({ ...sh('test -e a && sleep 0.1 && : >b; cat'), cwd, ready: () => existsSync(join(cwd, 'b')) }),
    ];
    await defineSupervisor({ children }).start(undefined, { runtime: testRuntime() });
    expect(existsSync(join(cwd, 'b'))).toBe(true);
  });

  test('loses none of the earlier output', async () => {
    const { texts, ended } = await record({ ...sh('head -c 1000000 /dev/zero; echo; echo up'), ready: 'up' });
    expect(await ended).toBe('normal');
    expect(texts().join('')).toHaveLength(1_000_004);
  });

  test('fails with the last words of a program that ends first', async () => {
    await expect(record({ ...sh('echo port in use >&2; exit 2'), ready: 'up' })).rejects.toMatchObject({
      cause: { code: 'not_ready', status: 2, message: '"sh" exited with status 2 before it was ready: port in use' },
    });
  });

  test('stops a program that is not ready in time', async () => {
    const clock = createVirtualClock();
    let group;
    const ready = (program) => ((group = program.osPid), Promise.reject(new Error('refused')));
    const failure = record({ command: 'cat', ready }, testRuntime({ clock })).catch((error) => error);
    await expect.poll(() => group).toBeDefined();
    await clock.advance(30_000);
    expect((await failure).cause).toMatchObject({ code: 'not_ready', cause: { message: 'refused' } });
    expect(living(group)).toEqual([]);
  });
});

describe('usage', () => {
  test('covers the group, until it has ended', async () => {
    const { program } = await record(family);
    const usage = await program.usage();
    expect(usage.processes).toBe(2);
    expect(usage.memory).toBeGreaterThan(0);
    await program.stop();
    await expect(program.usage()).rejects.toMatchObject({ code: 'noproc' });
  });

  const hog = 'globalThis.kept = Buffer.alloc(120e6, 1); setTimeout(() => {}, 60000)';
  test.each([
    ['memory', { ...sh('"$@"; :', process.execPath, '-e', hog), limits: { memory: 100e6, interval: 20 } }],
    ['CPU', { ...sh('while :; do :; done'), limits: { cpu: 2, interval: 60 } }],
    ['time', { ...sh('sleep 60'), limits: { time: 20 } }],
  ])('over the %s limit ends the program, with a reason that says so', async (limit, options) => {
    const { program, ended } = await record(options);
    const message = expect.stringContaining(`${limit} limit`);
    expect(await ended).toMatchObject({ code: `${limit.toLowerCase()}_limit`, message });
    expect(living(program.osPid)).toEqual([]);
  });

  test('within the limits is left alone', async () => {
    const { ended } = await record({ ...sh('sleep 0.2'), limits: { memory: 1e9, cpu: 90, interval: 20 } });
    expect(await ended).toBe('normal');
  });
});
