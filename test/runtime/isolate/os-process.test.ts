import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { defineIsolate, defineSupervisor, exit, exited, pg } from 'whitebeam';
import { failure, runScript, testRuntime } from '../../support/index.js';

const module = new URL('fixtures/code.js', import.meta.url);
const Apart = defineIsolate(module, { osProcess: true, maxHeapMb: 48 });

function isRunning(pid) {
  try {
    return !/\) Z/.test(readFileSync(`/proc/${pid}/stat`, 'latin1'));
  } catch {
    return false;
  }
}

test('one large allocation, a signal and a kill in a loop each end it alone, and its supervisor starts another', async () => {
  const { here, self, probe } = testRuntime({ realTime: true });
  await defineSupervisor({ intensity: 5, children: [Apart.child(undefined, { name: 'apart' })] }).start(
    undefined,
    here,
  );
  const apart = Apart.named('apart', here);
  const patient = { timeout: 30_000 };
  const next = async () => (await expect.poll(() => apart.pid).toBeDefined(), apart.call('osPid', undefined, patient));
  expect((await failure(apart.call('allocate', undefined, patient))).cause.code).toBe('out_of_memory');

  const second = await next();
  await apart.call('join', 'group');
  expect(pg.getMembers('group', here)).toEqual([apart.pid]);
  expect((await failure(apart.call('echo', new SharedArrayBuffer(1)))).message).toContain('cannot cross');
  const ended = exited(apart.pid);
  process.kill(second, 'SIGKILL');
  expect((await ended).message).toContain('SIGKILL');

  const third = await next();
  void failure(apart.call('spin', self.pid));
  await probe.next();
  exit(apart.pid, 'kill');
  await expect.poll(() => isRunning(third)).toBe(false);
});

test('a start fails with its cause, and one that is killed as it starts leaves nothing', async () => {
  const { here } = testRuntime({ realTime: true });
  expect((await failure(Apart.start({ fail: 'no' }, here))).cause).toEqual(new RangeError('no'));
  expect((await failure(Apart.start(undefined, { ...here, timeout: 1 }))).code).toBe('timeout');
  await expect.poll(() => process.getActiveResourcesInfo()).not.toContain('ProcessWrap');
});

test.each([
  ['ends by itself', ''],
  [
    'is killed while it is in a loop',
    "apart.call('spin', spawn(async (self) => { await self.receive(); process.kill(process.pid, 'SIGKILL'); }));",
  ],
])('it does not outlive a parent that %s', async (_, then) => {
  const child = runScript(`
    import { defineIsolate, spawn } from 'whitebeam';
    const apart = await defineIsolate('${module}', { osProcess: true }).start();
    console.log(await apart.call('osPid'));
    ${then}`);
  const pid = Number((await once(child.stdout, 'data'))[0]);
  expect((await child).timedOut).toBe(false);
  await expect.poll(() => isRunning(pid)).toBe(false);
});
