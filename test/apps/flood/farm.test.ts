import { setImmediate as turn } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { createRuntime, exit, formatTree, processes, processInfo, readStatuses, supervisionTree } from 'whitebeam';
import { application, registerReport, runFlood } from 'whitebeam/flood';
import { createVirtualClock } from 'whitebeam/testing';
import { recordingServer } from '../../support/http/servers.js';
import { flood } from './helpers.js';

/** A runtime on a virtual clock. `at(time, count)` moves it on, and waits until so many requests have been counted. */
function virtual() {
  const clock = createVirtualClock();
  const runtime = createRuntime({ clock, logger: false });
  onTestFinished(() => runtime.stop());
  const [begun, start, epoch] = [[], clock.monotonic(), clock.now()];
  const report = `times${++reports}`;
  registerReport(report, () => ({ request: ({ begin }) => begun.push(begin / 1000 - epoch) }));
  const at = async (time, count) => {
    await clock.advance(time - (clock.monotonic() - start));
    await vi.waitUntil(() => begun.length >= count, { timeout: 20_000, interval: 2 });
  };
  return { runtime, begun, at, profile: `<report>${report}</report>` };
}
let reports = 0;

test('ramps up in groups, and ends with the last', async () => {
  const { origin } = await recordingServer();
  const { runtime, begun, at, profile } = virtual();
  const run = flood(origin, '<url>/</url>', { profile, use: 'count="4" startcount="2" startdelay="5"' }, { runtime });
  await at(0, 2);
  await at(5000, 4);
  expect([(await run).duration, begun]).toEqual([5000, [0, 0, 5000, 5000]]);
});

test('waits outside the timings, and not after the last request', async () => {
  const { origin } = await recordingServer();
  const { runtime, begun, at, profile } = virtual();
  const list = '<url postdelay="1" predelayprecision="9">/</url><url predelay="2" postdelay="60">/</url>';
  const run = flood(origin, list, { profile }, { runtime });
  await at(0, 1);
  await at(3000, 2);
  expect(await run).toMatchObject({ duration: 3000, latency: { max: 0 } });
  expect(begun).toEqual([0, 3000]);
});

test('finishes the loop in which its time runs out', async () => {
  const { origin } = await recordingServer();
  const { runtime, at, profile } = virtual();
  const run = flood(
    origin,
    '<url postdelay="2">/</url><url>/</url>',
    { profile, farmer: '<time>3</time><count>9</count>' },
    { runtime },
  );
  await at(0, 1);
  await at(2000, 3);
  await at(4000, 4);
  expect((await run).requests).toBe(4);
});

test('counts latency from when a request was due', async () => {
  const held = [];
  const { origin } = await recordingServer((_, response) => (held.push(response) > 1 ? response.end() : undefined));
  const { runtime, at, profile } = virtual();
  const run = flood(origin, '<url>/</url>', { profile, farmer: '<count>3</count>' }, { runtime, rate: 10 });
  await vi.waitUntil(() => held.length, 20_000);
  await at(1000, 0);
  held[0].end();
  expect(await run).toMatchObject({ latency: { min: 800, mean: 900, max: 1000 }, lateness: { max: 900 } });
});

test.each([
  { use: 'count="0"' },
  { farmer: '<count>0</count>' },
  { profile: '<count>0</count>', farmer: '<time>99</time>' },
])('sends nothing for %j', async (parts) =>
  expect((await flood('http://127.0.0.1:1', '<url>/</url>', parts)).requests).toBe(0),
);

test('shares a number of requests among workers exactly', async () => {
  const { origin, seen } = await recordingServer();
  const parts = { use: 'count="5"', farmer: '<time>99</time>' };
  const { requests, lines } = await flood(origin, '<url>/</url>', parts, { requests: 51, workers: 2 });
  expect([requests, seen.length, lines.filter((line) => line === 'OK /').length]).toEqual([51, 51, 51]);
});

test('is a tree of processes, reports a farmer that is killed, and leaves nothing behind', async () => {
  const { origin } = await recordingServer();
  const { runtime, at, profile } = virtual();
  const { pid } = await application.start(undefined, { runtime });
  const before = processes({ runtime }).length;
  const stop = new AbortController();
  const run = flood(
    origin,
    '<url postdelay="9">/</url><url>/</url>',
    { profile, use: 'count="2"' },
    { runtime, signal: stop.signal },
  );
  await at(0, 2);
  await at(100, 2);
  expect(formatTree(await supervisionTree(pid, { runtime }))).toMatch(/farm Bingo[^]*farmers[^]*Joe 1[^]*Joe 2/);
  expect(readStatuses({ runtime })).toMatchObject([{ title: 'flood', values: { requests: 2, farmers: 2 } }]);
  exit(
    processes({ runtime }).find((one) => processInfo(one).label === 'Joe 2'),
    'kill',
  );
  await turn();
  stop.abort();
  expect(await run).toMatchObject({
    interrupted: true,
    requests: 2,
    passed: false,
    sections: [{ rows: [['Joe 2', 'killed']] }],
  });
  expect(processes({ runtime })).toHaveLength(before);
});

test('fails when its application is stopped', async () => {
  const { origin } = await recordingServer();
  const { runtime, at, profile } = virtual();
  const run = flood(origin, '<url postdelay="9">/</url><url>/</url>', { profile }, { runtime }).catch((error) => error);
  await at(0, 1);
  await application.stop({ runtime });
  expect((await run).code).toBe('exited');
});

test('holds the farmers while the output is stuck', async () => {
  const { origin, seen } = await recordingServer();
  registerReport('wordy', (print) => ({ request: () => print('x'.repeat(2 ** 20)) }));
  let release;
  const stuck = new Promise((resolve) => (release = resolve));
  const output = vi.fn(() => stuck);
  const run = runFlood({ farmers: [{ count: 10, profiles: [{ urls: [origin], report: 'wordy' }] }] }, { output });
  await vi.waitUntil(() => output.mock.calls.length > 0 && seen.length >= 4, 20_000);
  expect(seen).toHaveLength(4);
  release();
  expect((await run).ok).toBe(10);
});
