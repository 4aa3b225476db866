import { fork } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { Pool } from 'undici';
import type { Figures } from '../support/index.js';
import type { Guard } from './server.js';

const DEADLINE = 500;
const DURATION = 6000;
/** How long answers are awaited after the last request. One that has not come counts with the time it has waited. */
const GRACE = 1000;
const HIGH_EVERY = 10;

interface Outcome {
  high: boolean;
  due: number;
  status?: number;
  latency?: number;
}

/** Answers a second of the unprotected service, when it always has a request waiting. */
export function measureCapacity(): Promise<number> {
  return withService('unprotected', async (get) => {
    const start = performance.now();
    let answers = 0;
    const client = async (): Promise<void> => {
      for (; performance.now() - start < 1500; answers++) await get('/low');
    };
    await Promise.all(Array.from({ length: 4 }, client));
    return (answers * 1000) / (performance.now() - start);
  });
}

/** Sends three times `capacity` on a fixed schedule. Latency counts from when a request was due, from the first on. */
export function overload(guard: Guard, capacity: number): Promise<Figures> {
  return withService(guard, async (get) => {
    const gap = 1000 / (3 * capacity);
    const outcomes: Outcome[] = [];
    const start = performance.now();
    for (let index = 0; index * gap < DURATION; index++) {
      const outcome: Outcome = { high: index % HIGH_EVERY === 0, due: start + index * gap };
      if (outcome.due > performance.now()) await sleep(outcome.due - performance.now());
      outcomes.push(outcome);
      get(outcome.high ? '/high' : '/low').then(
        (status) => Object.assign(outcome, { status, latency: performance.now() - outcome.due }),
        () => {},
      );
    }
    await sleep(GRACE);
    return summarize(outcomes, capacity);
  });
}

function summarize(outcomes: Outcome[], capacity: number): Figures {
  const end = performance.now();
  const good = (some: Outcome[]): number => some.filter((one) => one.status === 200 && one.latency! <= DEADLINE).length;
  const p99 = (some: Outcome[]): number => {
    const latencies = some.filter((one) => one.status !== 503).map((one) => one.latency ?? end - one.due);
    return latencies.sort((a, b) => a - b)[Math.ceil(latencies.length * 0.99) - 1] ?? NaN;
  };
  const [high, low] = [outcomes.filter((one) => one.high), outcomes.filter((one) => !one.high)];
  const perSecond = (some: Outcome[]): number => (good(some) * 1000) / DURATION;
  return {
    value: (100 * perSecond(outcomes)) / capacity,
    'capacity/s': capacity,
    'high/s': perSecond(high),
    'low/s': perSecond(low),
    'high served %': (100 * good(high)) / high.length,
    'high p99 ms': p99(high),
    'low p99 ms': p99(low),
  };
}

async function withService<T>(guard: Guard, use: (get: (path: string) => Promise<number>) => Promise<T>): Promise<T> {
  const child = fork(new URL('./server.js', import.meta.url), [guard]);
  const exited = once(child, 'exit');
  const [port] = (await Promise.race([once(child, 'message'), exited])) as [number];
  if (child.exitCode !== null) throw new Error(`The ${guard} service did not start`);
  const pool = new Pool(`http://127.0.0.1:${port}`, { connections: 900 });
  const get = async (path: string): Promise<number> => {
    const { statusCode, body } = await pool.request({ path, method: 'GET' });
    await body.dump();
    return statusCode;
  };
  try {
    for (let count = 0; count < 30; count++) await Promise.all([get('/high'), sleep(15)]);
    return await use(get);
  } finally {
    child.kill('SIGKILL');
    await Promise.all([pool.destroy(), exited]);
  }
}
