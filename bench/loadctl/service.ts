import { fork } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { Pool } from 'undici';
import type { Guard, Place } from './server.js';

export type Get = (path: string) => Promise<{ status: number; body: string }>;

/** Runs the service in a process of its own, for as long as `use` takes. */
export async function withService<T>(guard: Guard, place: Place, use: (get: Get) => Promise<T>): Promise<T> {
  // One thread in the pool leaves a core for the loop and the client.
  const env = { ...process.env, UV_THREADPOOL_SIZE: '1' };
  const child = fork(new URL('./server.js', import.meta.url), [guard, place], { env });
  const exited = once(child, 'exit');
  const [port] = (await Promise.race([once(child, 'message'), exited])) as [number];
  if (child.exitCode !== null) throw new Error(`The ${guard} service did not start`);
  const pool = new Pool(`http://127.0.0.1:${port}`, { connections: 900 });
  const get: Get = async (path) => {
    const { statusCode, body } = await pool.request({ path, method: 'GET' });
    return { status: statusCode, body: await body.text() };
  };
  try {
    for (let count = 0; count < 30; count++) await Promise.all([get('/high/1'), sleep(15)]);
    return await use(get);
  } finally {
    child.kill('SIGKILL');
    await Promise.all([pool.destroy(), exited]);
  }
}

/** Units of cost a second that the unprotected service does, when it always has a request waiting. */
export function measureCapacity(place: Place, costOf: (index: number) => number = () => 1): Promise<number> {
  return withService('unprotected', place, async (get) => {
    const start = performance.now();
    let [sent, done] = [0, 0];
    const client = async (): Promise<void> => {
      while (performance.now() - start < 1500) {
        const cost = costOf(sent++);
        await get(`/low/${cost}`);
        done += cost;
      }
    };
    await Promise.all(Array.from({ length: 4 }, client));
    return (done * 1000) / (performance.now() - start);
  });
}
