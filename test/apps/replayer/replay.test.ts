import { expect, test } from 'vitest';
import { readStatuses } from 'whitebeam';
import { atom, startNode, tuple } from 'whitebeam/cluster';
import * as replayer from 'whitebeam/replayer';
import { settle } from 'whitebeam/testing';
import { testRuntime } from '../../support/runtime.js';
import { rawServer, recordingServer } from '../../support/http/servers.js';
import { fileWith, numbered, ownLog } from './helpers.js';

async function prepared(requests, { ring, ...settings } = {}) {
  const context = testRuntime(settings);
  if (ring) await replayer.changeRing(ring, context.here);
  await replayer.changeTasksFile(fileWith(ownLog(requests)), context.here);
  await replayer.prepare(context.here);
  return context;
}

const call = (at, ...args) => ({ at, type: 'rpc', node: 'main', module: 'm', function: 'f', args });

/** Calls at these offsets on the virtual clock, each of which takes `duration`. */
async function timed(offsets, duration = 0) {
  const context = await prepared(offsets.map((at) => call(at)));
  const { clock, here } = context;
  const times = [];
  const via = startNode(here);
  const f = () => (times.push(clock.monotonic()), duration && new Promise((resolve) => clock.wake(duration, resolve)));
  via.expose('m', { f });
  replayer.application.putConfig({ via }, here);
  const play = async (speed, options) => {
    const report = replayer.replay(speed, { ...here, ...options });
    await clock.runAll();
    return report;
  };
  return { ...context, times, play };
}

test('each request is due at its offset over the speed, in any order of the log, again and again', async () => {
  const { play, times, clock } = await timed([4000, 0, 1000]);
  expect(await play(10)).toMatchObject({ total: 3, sent: 3, duration: 400, lateness: { max: 0 }, passed: true });
  const start = clock.monotonic();
  await play();
  expect(times).toEqual([0, 100, 400, start, start + 100, start + 400]);
});

test('a request waits for the pool of 5, is reported late, and the run ends with the last reply', async () => {
  const { play, times } = await timed([0, 0, 0, 0, 0, 10, 500], 100);
  expect(await play()).toMatchObject({ sent: 7, dropped: 0, duration: 600, lateness: { max: 90 } });
  expect(times.slice(5)).toEqual([100, 500]);
});

test('a wait for the pool counts as latency, and the report says that the pool was the limit', async () => {
  const { play, here } = await timed([0, 0, 0], 100);
  await replayer.changeWorkersNum(1, here);
  const { latency, warnings } = await play();
  expect([latency.min, latency.max]).toEqual([100, 300]);
  expect(warnings.map(({ code }) => code)).toContain('workers');
});

test('loops with the mean gap between passes', async () => {
  const { play, times } = await timed([0, 100, 400]);
  expect(await play(1, { loop: 2 })).toMatchObject({ total: 6, sent: 6, passed: true });
  expect(times).toEqual([0, 100, 400, 600, 700, 1000]);
});

test('loops for a duration that follows the warm-up', async () => {
  const { play } = await timed([0, 100]);
  const report = await play(1, { loop: Infinity, warmup: 300, duration: 500 });
  expect(report).toMatchObject({ total: 8, sent: 8, requests: 5, passed: true });
  expect(await play(1, { warmup: 1000 })).toMatchObject({ sent: 2, requests: 0, passed: false });
});

test.each([
  [200, [], true],
  [200, ['5xx>0'], false],
  [200, ['mismatched>50%'], true],
  [200, ['mismatched>0'], false],
  [undefined, ['mismatched>0'], false],
])('with a recorded status of %s and one 503, %j passes: %s', async (status, failIf, passed) => {
  const { origin } = await recordingServer(({ url }, response) => response.writeHead(url === '/0' ? 503 : 200).end());
  const { here } = await prepared(
    numbered(2).map((request) => ({ ...request, status })),
    { realTime: true },
  );
  expect((await replayer.replay(Infinity, { ...here, target: origin, failIf })).passed).toBe(passed);
});

test('dropping is an option', async () => {
  const { play, here } = await timed([0, 10, 500], 100);
  await replayer.changeWorkersNum(1, here);
  expect(await play(1, { drop: true })).toMatchObject({ sent: 2, dropped: 1, passed: false });
});

test('the speed and the pool change during a run, whose progress is on offer', async () => {
  const { clock, here, times } = await timed([0, 1000, 2000, 2000], 5000);
  await replayer.changeWorkersNum(3, here);
  const report = replayer.replay(here);
  await clock.advance(500);
  await replayer.setReplaySpeed(10, here);
  await clock.advance(1000);
  await replayer.changeWorkersNum(4, here);
  await clock.advance(3600);
  expect(readStatuses(here)).toMatchObject([{ title: 'replayer', progress: 0.25, values: { state: 'replaying' } }]);
  expect(await replayer.statistics(here)).toMatchObject({ sent: 1, total: 4 });
  await expect(replayer.prepare(here)).rejects.toMatchObject({ code: 'running' });
  await clock.runAll();
  expect([times, (await report).sent]).toEqual([[0, 550, 650, 1500], 4]);
});

test('a stopped replay accounts for every request', async () => {
  const { clock, here } = await timed([0, 2900, 9000], 2000);
  const report = replayer.replay(here);
  await clock.advance(3000);
  const stopped = replayer.stop(here);
  await clock.advance(1000);
  await stopped;
  expect(await report).toMatchObject({ interrupted: true, sent: 1, failed: 1, dropped: 1, lost: 0 });
});

test('a worker that dies loses the rest of its share, until the next preparation', async () => {
  const { clock, here, self, play } = await timed([0, 1000, 2000]);
  const report = replayer.replay(here);
  await clock.advance(500);
  self.exit('replayer_worker', 'kill');
  await settle();
  expect(await report).toMatchObject({ sent: 1, lost: 2, passed: false });
  await expect(replayer.replay(here)).rejects.toMatchObject({ code: 'not_prepared' });
  await replayer.prepare(here);
  expect(await play()).toMatchObject({ sent: 3 });
});

test('rpc finds nodes through handlers, keeps JavaScript values, and counts errors by cause', async () => {
  const info = (type) => ({ ...call(0, 'text', { object: { a: 1 } }), node: { type, spec: 'c' } });
  const requests = [info('pool'), info('other'), { ...call(0), function: 'refuse' }, { ...call(0), function: 'none' }];
  const { here } = await prepared(requests, { realTime: true, ring: { threads: 1 } });
  const [via, seen] = [startNode(here), []];
  via.expose('m', {
    f: (...args) => seen.push(args),
    find: (spec) => (seen.push(spec), ['main']),
    refuse: () => tuple(atom('error'), 1),
  });
  replayer.application.putConfig({ via, connectorNode: 'main', nodeInfoHandlers: { pool: ['m', 'find'] } }, here);
  const { sent, failures } = await replayer.replay(here);
  expect([sent, seen]).toEqual([1, ['c', ['text', { a: 1 }]]]);
  expect(failures.map(({ cause }) => cause).sort()).toEqual(['error_reply', 'no_handler', 'undef']);
});

test('a request goes out byte for byte, with its framing made anew', async () => {
  const seen = [];
  const target = await rawServer(
    (socket, text) => (seen.push(text), socket.write('HTTP/1.1 404 No\r\nContent-Length: 0\r\n\r\n')),
  );
  const headers = [
    ['x-A', 'é'],
    ['Transfer-Encoding', 'chunked'],
    ['Content-Length', '9'],
    ['Connection', 'close'],
  ];
  const { here } = await prepared(
    [{ method: 'PUT', url: 'http://old.test//a/../%2f\udcff?q={|}', headers, bodyBase64: 'AP8=', status: 200 }],
    { realTime: true },
  );
  const report = await replayer.replay({ ...here, target });
  await replayer.replay({ ...here, target, keepHost: true });
  await replayer.replay({ ...here, target: `${target}/v2/`, keepHost: true, headers: { host: 'mine', 'X-a': '1' } });
  const wire = (host, prefix = '', header = 'x-A: \xc3\xa9') =>
    `PUT ${prefix}//a/../%2f\xff?q={|} HTTP/1.1\r\nHost: ${host}\r\n${header}\r\nContent-Length: 2\r\n\r\n\x00\xff`;
  expect(seen).toEqual([wire(new URL(target).host), wire('old.test'), wire('mine', '/v2', 'X-a: 1')]);
  expect(report).toMatchObject({
    sent: 1,
    statuses: { 404: 1 },
    mismatches: [{ recorded: 200, status: 404, count: 1 }],
  });
});

test('without a target requests go to the hosts in the log, and `since` can keep its age', async () => {
  const { origin, seen } = await recordingServer();
  const { here } = await prepared([{ url: `${origin}/?since=1699999990.0` }, { url: '/no-host' }], { realTime: true });
  const before = Date.now();
  expect(await replayer.replay({ ...here, shiftSince: true })).toMatchObject({
    sent: 1,
    failures: [{ cause: 'no_host' }],
  });
  expect(seen[0].url.split('=')[1] * 1000 + 10_001).toBeGreaterThan(before);
});

test('a ring of threads sends each request once', async () => {
  const { origin, seen } = await recordingServer();
  const { here } = await prepared(numbered(301), { realTime: true, ring: { threads: 2 } });
  expect(await replayer.replay(Infinity, { ...here, target: origin })).toMatchObject({
    nodes: [{ sent: 151 }, { sent: 150 }],
  });
  expect(seen.map(({ url }) => url).sort()).toEqual(
    numbered(301)
      .map(({ url }) => url)
      .sort(),
  );
});

test('misuse is refused with the cause', async () => {
  const { here } = testRuntime();
  await expect(replayer.prepare(here)).rejects.toMatchObject({ code: 'no_tasks_file' });
  await expect(replayer.replay(here)).rejects.toMatchObject({ code: 'not_prepared' });
  await expect(replayer.changeRing([], here)).rejects.toMatchObject({ code: 'badarg' });
  await expect(replayer.setReplaySpeed(0, here)).rejects.toMatchObject({ code: 'badarg' });
  await replayer.changeRing(['absent'], here);
  await replayer.changeTasksFile(fileWith(ownLog(numbered(1))), here);
  await expect(replayer.prepare(here)).rejects.toThrow("The ring's node absent failed");
});
