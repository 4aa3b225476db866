import { setImmediate as turn } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { createRuntime } from 'whitebeam';
import { runFlood } from 'whitebeam/flood';
import { createVirtualClock } from 'whitebeam/testing';
import { busyThreadWarning, resourceWarnings } from '#dist/support/traffic/warnings.js';
import { rawServer, recordingServer } from '../../support/http/servers.js';

/** One farmer on a virtual clock, against a server that answers only when the test says so. */
async function start(options) {
  const clock = createVirtualClock();
  const runtime = createRuntime({ clock, logger: false });
  onTestFinished(() => runtime.stop());
  const held = [];
  const { origin } = await recordingServer((_, response) => held.push(response));
  const profiles = [{ urls: [origin], count: Infinity, socket: 'keepalive' }];
  const report = runFlood({ farmers: [{ profiles }] }, { runtime, ...options });
  const arrived = (count) => vi.waitUntil(() => held.length >= count, { timeout: 20_000, interval: 1 });
  await arrived(1);
  return { clock, held, arrived, report };
}

const codes = ({ warnings = [] }) => warnings.map(({ code }) => code).filter((code) => code !== 'cpu');

test('a request that times out counts in the percentiles', async () => {
  const { clock, report } = await start({ requests: 1, timeout: 3000, failIf: ['failed>100%', 'p99>1s'] });
  await clock.advance(3000);
  expect(await report).toMatchObject({ failed: 1, latency: { max: 3000 }, passed: false });
});

test('every request that fell due in a stall at the end is counted, and the report says why they were not sent', async () => {
  const { clock, held, report } = await start({ rate: 10, duration: 3000, failIf: ['p50>1s'] });
  await clock.advance(3000);
  held[0].end();
  const result = await report;
  expect(result).toMatchObject({ requests: 1, facts: { unsent: 29 }, latency: { min: 100, max: 3000 }, passed: false });
  expect(result.latency.mean).toBeCloseTo(1550, -1);
  expect(codes(result)).toEqual(['farmers']);
});

test('a request that is unanswered after an interrupt counts with the time that it had waited', async () => {
  const stop = new AbortController();
  const { clock, report } = await start({ signal: stop.signal });
  await clock.advance(500);
  stop.abort();
  await turn();
  await clock.advance(1000);
  expect(await report).toMatchObject({ requests: 0, facts: { abandoned: 1 }, latency: { max: 1500 } });
});

test('the warm-up is left out of the figures, and its failures are mentioned', async () => {
  const { clock, held, arrived, report } = await start({ warmup: 1000, requests: 1 });
  await clock.advance(1000);
  held[0].writeHead(500).end();
  await arrived(2);
  await clock.advance(7);
  held[1].end();
  const result = await report;
  expect(result).toMatchObject({ requests: 1, failed: 0, duration: 7, latency: { max: 7 }, passed: true });
  expect(codes(result)).toEqual(['warmup']);
});

test.each([
  ['says so', 'HTTP/1.1 200 OK\r\nConnection: close\r\nContent-Length: 0\r\n\r\n'],
  ['speaks HTTP/1.0', 'HTTP/1.0 200 OK\r\n\r\nbody'],
])('a server that closes and %s is never waited for', async (_, answer) => {
  const origin = await rawServer((socket) => socket.end(answer));
  // This clock never moves, so a pause of flood's own would never end.
  const runtime = createRuntime({ clock: createVirtualClock(), logger: false });
  onTestFinished(() => runtime.stop());
  const profiles = [{ urls: [origin], count: 50, socket: 'keepalive' }];
  expect(await runFlood({ farmers: [{ profiles }] }, { runtime })).toMatchObject({ ok: 50, failed: 0 });
});

test('a server that closes without saying so loses no request', async () => {
  const origin = await rawServer((socket) => socket.end('HTTP/1.1 200 OK\r\nContent-Length: 0\r\n\r\n'));
  const profiles = [{ urls: [origin], count: 50, socket: 'keepalive' }];
  expect(await runFlood({ farmers: [{ profiles }] })).toMatchObject({ ok: 50, failed: 0 });
});

test('says when its thread or its machine was the limit', () => {
  expect([0.5, 0.97].map((load) => busyThreadWarning('flood', load, '').length)).toEqual([0, 1]);
  const failures = ['refused', 'out_of_files'].map((cause) => ({ cause, count: 2, message: '' }));
  expect(resourceWarnings(failures)).toMatchObject([{ message: expect.stringContaining('ulimit') }]);
});
