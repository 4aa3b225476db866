import { once } from 'node:events';
import { expect, test } from 'vitest';
import { clearAlarm, defineApplication, defineServer, exit, getAlarms, setAlarm, stopApplications } from 'whitebeam';
import { watchAlarms, whichApplications } from 'whitebeam';
import { settle } from 'whitebeam/testing';
import { failure, idle, runScript, testRuntime } from '../../support/index.js';

function stack() {
  const events = [];
  const app = (name, dependencies = []) =>
    defineApplication({
      name,
      dependencies,
      config: { broken: false },
      start: ({ broken }) => (
        events.push(`start ${name}`),
        defineServer({ init: () => broken && JSON.parse('') }).child()
      ),
      stop: () => events.push(`stop ${name}`),
    });
  const db = app('db');
  const cache = app('cache', [db]);
  const context = testRuntime();
  const running = () => whichApplications(context.here).map(({ name }) => name);
  return { ...context, events, db, web: app('web', [cache, db]), running };
}

test('dependencies start in order, once, and stop in reverse', async () => {
  const { web, db, events, here } = stack();
  await Promise.all([web.start({}, here), db.ensureStarted({}, here)]);
  expect((await failure(web.start({}, here))).code).toBe('already_started');
  await stopApplications(here);
  expect(events).toEqual(['start db', 'start cache', 'start web', 'stop web', 'stop cache', 'stop db']);
});

test('a failed start stops what it had started, and an unknown setting is refused', async () => {
  const { web, db, here, running } = stack();
  await db.start({}, here);
  expect((await failure(web.start({ broken: true }, here))).code).toBe('start_failed');
  expect((await failure(web.start({ borken: true }, here))).message).toContain('unknown option "borken"');
  expect(running()).toEqual(['db']);
});

test.each([
  ['permanent', 'normal', []],
  ['transient', 'boom', []],
  ['transient', 'normal', ['db', 'cache']],
  ['temporary', 'boom', ['db', 'cache']],
])('when a %s application exits with %s, %j go on', async (type, reason, left) => {
  const { web, here, running } = stack();
  const { pid } = await web.start({}, { ...here, type });
  await defineServer({}).named(pid, here).stop(reason);
  await settle();
  expect(running()).toEqual(left);
});

test('alarms are announced, and one with an owner goes with it', async () => {
  const { self, probe, here } = testRuntime();
  watchAlarms(self);
  setAlarm('disk', 'full', here);
  const owner = self.spawn((me) => (setAlarm('heat', 90, { self: me }), idle(me)));
  await settle();
  expect(getAlarms(here).map(({ id }) => id)).toEqual(['disk', 'heat']);
  exit(owner, 'kill');
  clearAlarm('disk', here);
  expect((await probe.flush()).map(({ action, alarm }) => `${action} ${alarm.id}`)).toEqual([
    'set disk',
    'set heat',
    'cleared heat',
    'cleared disk',
  ]);
});

const service = `
  import * as wb from 'whitebeam';
  const Worker = wb.defineServer({ init: (name) => name, terminate: (reason, name) => console.log(name, reason) });
  const children = ['a', 'b'].map((name) => Worker.child(name, { name, trapExit: true }));
  await wb.run(wb.defineApplication({ name: 'app', start: () => wb.defineSupervisor({ intensity: 0, children }).child() }));`;

test.each(['SIGTERM', 'SIGINT'])('run turns %s into an ordered shutdown', async (signal) => {
  const child = runScript(`${service} console.log('up');`);
  await once(child.stdout, 'data');
  child.kill(signal);
  expect(await child).toMatchObject({ stdout: 'up\nb shutdown\na shutdown\n', exitCode: 0 });
});

test("run turns a permanent application's death into exit status 1", async () => {
  const { exitCode, stderr } = await runScript(`${service} wb.exit('a', 'kill');`);
  expect(stderr).toContain('The permanent application app exited');
  expect(exitCode).toBe(1);
});
