import { setTimeout as sleep } from 'node:timers/promises';
import type { Figures } from '../support/index.js';
import { measureCapacity, withService } from './service.js';

const LOADS = [0.2, 0.4, 0.6];
const PAUSES = [100, 2000, 300, 1000, 600];
/** The time from one pause to the next. Each load meets each pause. */
const STRETCH = 10_000;

/** Random arrivals at 20 to 60% of capacity, with pauses. Counts what loadctl harmed that it should have left alone. */
export async function soak(duration: number): Promise<Figures> {
  const capacity = await measureCapacity('loop');
  return withService('loadctl', 'loop', async (get) => {
    const counts = { requests: 0, 'refused catching up': 0, 'refused otherwise': 0 };
    for (let stretch = 0; stretch * STRETCH < duration; stretch++) {
      const [load, pause] = [LOADS[stretch % LOADS.length]!, PAUSES[stretch % PAUSES.length]!];
      const start = performance.now();
      // When an unprotected service would have worked off what came during the pause.
      const caughtUp = start + pause / (1 - load);
      const answers: Promise<unknown>[] = [get(`/pause/${pause}`)];
      for (let due = start; due < start + STRETCH; due -= (Math.log(Math.random()) * 1000) / (load * capacity)) {
        if (due > performance.now()) await sleep(due - performance.now());
        const kind = due <= caughtUp ? 'refused catching up' : 'refused otherwise';
        counts.requests++;
        answers.push(get('/low/1').then(({ status }) => status === 503 && counts[kind]++));
      }
      await Promise.all(answers);
    }
    const { kills } = JSON.parse((await get('/high-status')).body) as { kills: number };
    return { value: kills + counts['refused otherwise'], kills, ...counts };
  });
}
