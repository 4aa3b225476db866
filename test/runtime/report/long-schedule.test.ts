import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { expect, onTestFinished, test } from 'vitest';
import { defineServer, defineSupervisor, exit, exited, processLoad, reply, send, spawn } from 'whitebeam';
import { settle } from 'whitebeam/testing';
import { idle, testRuntime } from '../../support/index.js';

const block = () => void Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 60);
const longIn = (logs) => logs.filter(({ event, duration }) => event === 'long_schedule' && duration >= 60);

const Slow = defineServer({
  handleCall: {
    quick: (_, state) => reply(0, state),
    atOnce: (_, state) => reply(block(), state),
    afterSleep: async (_, state, self) => (await self.sleep(0), reply(block(), state)),
    afterCall: async (other, state, self) => (await other.call('quick', 0, { self }), reply(block(), state)),
    thenCrash: () => (block(), Promise.reject(new Error('boom'))),
  },
  redactMessage: ({ name }) => name,
});

test.each(['atOnce', 'afterSleep', 'afterCall', 'thenCrash'])('a handler that blocks %s is named', async (name) => {
  const { here, logs } = testRuntime({ longSchedule: 50 });
  const events = [];
  const hear = (event) => events.push(event);
  subscribe('whitebeam:long_schedule', hear);
  onTestFinished(() => void unsubscribe('whitebeam:long_schedule', hear));
  await defineSupervisor({ name: 'top', children: [Slow.child(undefined, { name: 'slow' })] }).start(undefined, here);
  await Slow.named('slow', here)
    .call(name, await Slow.start(undefined, here))
    .catch(() => {});
  await settle();
  expect(longIn(logs)).toMatchObject([{ process: 'slow', path: ['top'], lastMessage: `'${name}'` }]);
  expect(events).toContainEqual(expect.objectContaining({ name: 'slow', path: ['top'], message: `'${name}'` }));
});

test('a caller that blocks outside any process is not counted to the server', async () => {
  const { here, logs } = testRuntime({ longSchedule: 50 });
  await (await Slow.start(undefined, here)).call('quick');
  block();
  await settle();
  expect(longIn(logs)).toEqual([]);
});

test('among busy processes, the one that blocks is named and charged', async () => {
  const { here, logs, self, probe } = testRuntime({ longSchedule: 50 });
  const work = async (worker) => {
    for await (const count of worker) {
      if (count === 10 && worker.pid === workers[123]) block();
      if (count > 0) worker.send(worker, count - 1);
      else worker.send(self, 'done');
      await worker.sleep(0);
    }
  };
  // Enough steps for the scheduler to stop reading the clock after each.
  const workers = Array.from({ length: 1000 }, () => spawn(work, here));
  for (const worker of workers) send(worker, 300);
  for (let done = 0; done < workers.length; done++) await probe.next();
  await settle();
  expect(longIn(logs)).toContainEqual(expect.objectContaining({ processId: `${workers[123]}`, lastMessage: '10' }));
  const { steps, runTime, longStep } = processLoad(workers[123]);
  expect([steps, runTime > 30, longStep.message]).toEqual([603, true, '10']);
});

test('a process that is killed between two waiting messages does not go on', async () => {
  const { here } = testRuntime();
  const [seen, late] = [[], []];
  const read = async (self) => {
    for await (const message of self) (processLoad(self) ? seen : late).push(message);
  };
  const reader = spawn(read, here);
  for (let count = 0; count < 5000; count++) send(reader, count);
  spawn((self) => (exit(reader, 'kill'), idle(self)), here);
  await exited(reader);
  expect([seen.length < 5000, late]).toEqual([true, []]);
});
