import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { defineIsolate, defineSupervisor, exit, exited, isExit, pg, send, spawn, sys, whereis } from 'whitebeam';
import { failure, idle, runScript, tempDir, testRuntime } from '../../support/index.js';

const module = new URL('fixtures/code.js', import.meta.url);
const Isolated = defineIsolate(module);
const real = () => testRuntime({ realTime: true });

test('it has one pid on both sides, and takes calls, messages, sys and groups', async () => {
  const { self, probe, here } = real();
  self.register('listener');
  const isolate = await Isolated.startLink(self, undefined, { name: 'isolated' });
  expect(whereis('isolated', here)).toBe(isolate.pid);
  const { own, parent } = await isolate.call('pids');
  expect([own === isolate.pid, parent === self.pid]).toEqual([true, true]);
  send('isolated', 'hello', here);
  expect(await probe.next()).toEqual(['got', 'hello']);
  expect(await sys.getState(isolate, here)).toMatchObject({ secret: 'state of the thread' });
  await isolate.call('join', 'group');
  expect(pg.getMembers('group', here)).toEqual([isolate.pid]);
  const shared = new Int32Array(new SharedArrayBuffer(4));
  (await isolate.call('echo', shared))[0] = 7;
  expect(shared[0]).toBe(7);
  const sibling = await Isolated.start(undefined, here);
  expect(await isolate.call('relay', { to: sibling, value: isolate.pid })).toBe(isolate.pid);
  await isolate.stop();
  expect(await probe.next()).toEqual({ type: 'EXIT', pid: isolate.pid, reason: 'normal' });
  expect(pg.getMembers('group', here)).toEqual([]);
});

test('a kill ends an endless loop, and its supervisor starts another', async () => {
  const { self, probe, here } = real();
  await defineSupervisor({ children: [Isolated.child(undefined, { name: 'isolated' })] }).start(undefined, here);
  const isolate = Isolated.named('isolated', here);
  const first = isolate.pid;
  await isolate.call('link', self.pid);
  const call = failure(isolate.call('spin', self.pid, { timeout: Infinity }));
  await probe.next();
  exit(first, 'kill');
  expect(await call).toMatchObject({ code: 'exited', cause: 'killed' });
  expect(await probe.next()).toEqual({ type: 'EXIT', pid: first, reason: 'killed' });
  await expect.poll(() => isolate.pid).toBeDefined();
  expect(await isolate.call('echo', 1, { timeout: 30_000 })).toBe(1);
});

test('running out of heap, a crash and a stray error each end that process alone', async () => {
  const { here, logs } = real();
  const start = () => defineIsolate(module, { maxHeapMb: 32 }).start(undefined, here);
  const [hoarder, crasher, careless] = await Promise.all([start(), start(), start()]);
  expect((await failure(hoarder.call('hoard', undefined, { timeout: Infinity }))).cause.code).toBe('out_of_memory');
  expect((await failure(crasher.call('crash'))).cause).toEqual(new TypeError('boom'));
  expect((await failure(careless.call('stray'))).cause.name).toBe('SyntaxError');
  await exited(crasher);
  const reports = logs.filter(({ pid }) => pid === crasher.pid.toString());
  expect(reports).toMatchObject([{ event: 'crash', state: expect.stringContaining('state of the thread') }]);
});

test('exit signals follow trapExit as it is in the thread', async () => {
  const { self, probe, here } = real();
  self.register('listener');
  const [trapping, plain] = await Promise.all([Isolated.start({ trap: true }, here), Isolated.start({}, here)]);
  const other = spawn(idle, here);
  for (const isolate of [trapping, plain]) await isolate.call('link', other);
  exit(other, { why: () => {} });
  expect(await exited(plain)).toHaveProperty('why');
  const [, message] = await probe.next();
  expect(isExit(message) && message.pid).toBe(other);
});

test.each([
  [true, ['deferred', 'terminated']],
  [false, ['deferred']],
])('a shutdown with trapExit %s runs %j', async (trap, expected) => {
  const notes = tempDir();
  const tree = await defineSupervisor({ children: [Isolated.child({ trap, notes })] }).start(undefined, real().here);
  await tree.stop();
  expect(readdirSync(notes).sort()).toEqual(expected);
});

test('a start fails with its cause, and a value that cannot cross is refused by its path', async () => {
  const { here } = real();
  const dir = tempDir({ 'throws.mjs': 'throw new EvalError("on load");', 'empty.mjs': '' });
  const causeOf = async (definition, argument, options) =>
    (await failure(definition.start(argument, { ...here, name: 'x', ...options }))).cause;
  expect((await causeOf(defineIsolate(`${dir}/missing.mjs`))).code).toBe('ERR_MODULE_NOT_FOUND');
  expect(await causeOf(defineIsolate(`${dir}/throws.mjs`))).toEqual(new EvalError('on load'));
  expect((await causeOf(defineIsolate(`${dir}/empty.mjs`))).message).toContain('a definition or a function');
  expect(await causeOf(Isolated, { fail: 'no' })).toEqual(new RangeError('no'));
  expect((await causeOf(Isolated, { a: [() => {}] })).message).toContain('argument.a[0] is a function');
  expect((await causeOf(Isolated, {}, { mailbox: { limit: 1 } })).message).toContain('unbounded');
  expect((await failure(Isolated.start({ ignore: true }, here))).code).toBe('ignore');
  const isolate = await Isolated.start(undefined, here);
  expect(() => send(isolate, new Map([['k', { f: Symbol() }]]))).toThrow('message.k.f is a symbol');
  expect((await failure(isolate.call('echo', [new WeakMap()]))).message).toContain(
    'argument[0] is an instance of WeakMap',
  );
  expect(await isolate.call('echo', 1)).toBe(1);
});

test('a thread keeps Node running while it has work, and not when it is idle', async () => {
  const { stdout, stderr, exitCode } = await runScript(`
    import { defineIsolate, spawn } from 'whitebeam';
    const replyTo = spawn(async (self) => console.log(await self.receive()));
    await defineIsolate('${module}').start();
    await defineIsolate('${module}', { export: 'plain' }).start({ replyTo, delay: 200 });`);
  expect([stdout, stderr, exitCode]).toEqual(['done\n', '', 0]);
});
