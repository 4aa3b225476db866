import { hasSubscribers } from 'node:diagnostics_channel';
import { expect, test } from 'vitest';
import { defineDynamicSupervisor, defineSupervisor, provideStatus, runtimeInfo, setAlarm, spawn } from 'whitebeam';
import { testRuntime } from '../../support/index.js';
import { observed, Vault } from './support.js';

async function firstFrame(watch) {
  const { frames } = await watch();
  await expect.poll(() => frames.length).toBe(1);
  return frames[0];
}

test('it has no timer or subscription, and reads no status, while no page is open', async () => {
  const { watch, clock, here, self } = await observed();
  let reads = 0;
  provideStatus(self, 'counted', () => ({ values: { reads: ++reads } }));
  const cost = () => [
    runtimeInfo(here).timers,
    ...['crash', 'supervisor', 'alarm', 'application'].map((name) => hasSubscribers(`whitebeam:${name}`)),
  ];
  const nothing = [0, false, false, false, false];
  await clock.advance(5000);
  expect([cost(), reads]).toEqual([nothing, 0]);
  const pages = [await watch(), await watch()];
  expect(cost()).toEqual([1, true, true, true, true]);
  for (const { response } of pages) response.destroy();
  await expect.poll(cost).toEqual(nothing);
});

test('a crash and its restart arrive together within 200 ms, and a later page is told of them', async () => {
  const { watch, clock, crash } = await observed();
  const { frames, incidents } = await watch();
  await clock.advance(300);
  await crash();
  spawn(() => Promise.reject('elsewhere'), testRuntime().here);
  await clock.advance(200);
  await expect.poll(incidents).toMatchObject([
    {
      subject: 'vault',
      verb: 'crashed',
      reason: 'Error: told to crash',
      detail: expect.stringContaining('support.ts'),
    },
    { subject: 'vault', verb: 'restarted', where: 'shop' },
  ]);
  await clock.advance(60_000);
  await expect.poll(() => frames.findLast(({ forest }) => forest).forest.trees[0].children[0].restarts).toBe(1);
  expect((await firstFrame(watch)).incidents).toEqual(incidents());
});

test('a storm of crashes is counted in full and listed in part', async () => {
  const { watch, clock, self } = await observed();
  const { frames, incidents } = await watch();
  for (let count = 0; count < 500; count++) self.spawn(() => Promise.reject('storm'));
  await clock.advance(200);
  await expect.poll(() => incidents().length).toBe(21);
  expect([incidents().at(-1).subject, frames[1].samples[0].crashes]).toEqual(['480 more', 500]);
});

test('a sample gives the message rate since the one before', async () => {
  const { watch, clock, self } = await observed();
  const { frames } = await watch();
  await clock.advance(200);
  for (let count = 0; count < 70; count++) self.send(self.pid, count);
  await clock.advance(1000);
  await expect.poll(() => frames[2]?.samples).toMatchObject([{ messages: 70, at: clock.now() }]);
});

test('a large tree is cut at its leaves, with the count of what is left out', async () => {
  const { watch, shop } = await observed();
  const pool = await shop.startChild(defineDynamicSupervisor().child());
  for (let count = 0; count < 30; count++) await pool.startChild(Vault.child());
  const many = (make) => Array.from({ length: 30 }, (_, index) => make(undefined, { id: `part ${index}` }));
  for (const child of many(defineSupervisor({ children: many(Vault.child) }).child)) await shop.startChild(child);
  const { trees } = (await firstFrame(watch)).forest;
  const size = (branches) => branches.reduce((sum, { children }) => sum + 1 + size(children), 0);
  expect([size(trees), trees[0].children.length]).toEqual([500, 32]);
  expect(trees[0].children[1]).toMatchObject({ children: { length: 8 }, omitted: 22 });
  expect(trees[0].children.at(-1)).toMatchObject({ children: [], omitted: 30 });
});

test('statuses with one title share a panel, and a broken one spoils only its own', async () => {
  const { watch, self, here } = await observed();
  provideStatus(self, 'jobs', () => ({ rows: [{ name: 'a', runs: 1 }], values: { up: true }, progress: 2 }));
  provideStatus(self, 'jobs', () => ({ rows: Array(150).fill({ name: 'b' }) }));
  provideStatus(self, 'broken', () => ({ values: new Proxy({}, { ownKeys: () => self.nothing() }) }));
  setAlarm('disk', { free: 0 }, here);
  const { panels, alarms } = await firstFrame(watch);
  expect(panels).toMatchObject([
    {
      columns: ['name', 'runs'],
      rows: { 0: ['a', 1], 1: ['b', null], length: 100 },
      omitted: 51,
      parts: [{ values: [['up', true]], progress: 1 }],
    },
    { title: 'broken', parts: [{ values: [['error', expect.stringContaining('TypeError')]] }] },
  ]);
  expect(alarms).toMatchObject([{ id: 'disk', description: '{ free: 0 }' }]);
});

test('the seventeenth page is refused', async () => {
  const { watch, ask } = await observed();
  await Promise.all(Array.from({ length: 16 }, watch));
  expect((await ask('/api/events')).status).toBe(503);
});
