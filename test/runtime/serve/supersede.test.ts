import { expect, test } from 'vitest';
import { defineProcess, defineServer, defineSupervisor, exit, reply, sys } from 'whitebeam';
import { testRuntime } from '../../support/runtime.js';

const version = (name, more = {}) =>
  defineServer({ init: () => 0, handleCall: { version: (_, n) => reply(name, n) }, ...more });

test('a superseded definition starts the new code, in a restart too', async () => {
  const { here, clock } = testRuntime();
  const [One, Two] = [version(1).extend(() => ({})), version(2)];
  await defineSupervisor({ children: [One.child(undefined, { name: 'a' })] }).start(undefined, here);
  await version(1).start(undefined, here);
  const a = One.named('a', here);
  expect(sys.supersede(One, Two, here)).toEqual([a.pid]);
  expect(await a.call('version')).toBe(1);
  exit('a', 'kill', here);
  await clock.advance(0);
  expect(await a.call('version')).toBe(2);
});

test('a process that missed a version is still found, and going back works', async () => {
  const { here } = testRuntime();
  const [One, Two, Three] = [version(1), version(2), version(3)];
  const server = await One.start(undefined, here);
  sys.supersede(One, Two, here);
  expect(sys.supersede(Two, Three, here)).toEqual([server.pid]);
  await sys.changeCode(server, Three);
  expect(sys.supersede(Two, Three, here)).toEqual([]);
  expect(sys.supersede(Three, One, here)).toEqual([server.pid]);
  expect(await (await Two.start(undefined, here)).call('version')).toBe(1);
});

test('only a definition of the same kind supersedes another', () => {
  const Plain = defineProcess(() => {});
  expect(() => sys.supersede(version(1), Plain)).toThrow('A process cannot supersede a server');
  expect(() => sys.supersede({}, Plain)).toThrow('the old code must be a definition');
});
