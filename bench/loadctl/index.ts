import { setTimeout as sleep } from 'node:timers/promises';
import type { Contestant, Figures, Suite } from '../support/index.js';
import type { Guard } from './server.js';

/** Capacity is measured just before each run, since the speed of a shared machine drifts. */
async function run(guard: Guard): Promise<Figures> {
  const { measureCapacity, overload } = await import('./traffic.js');
  return overload(guard, await measureCapacity());
}

const guards: Guard[] = ['loadctl', 'under-pressure', 'under-pressure, 100 ms', 'unprotected'];

export default {
  title: 'loadctl',
  workloads: [
    {
      name: 'goodput',
      unit: '% of capacity',
      runs: 3,
      contestants: Object.fromEntries(guards.map((guard): [string, Contestant] => [guard, () => run(guard)])),
      targets: [{ limit: 80 }, { peer: 'under-pressure', ratio: 1 }, { peer: 'under-pressure, 100 ms', ratio: 1 }],
    },
    {
      name: 'high priority',
      unit: '% served in time',
      runs: 3,
      contestants: { loadctl: async () => (await run('loadctl'))['high served %']! },
      targets: [{ limit: 99 }],
    },
    {
      name: 'idle',
      unit: '% of a core',
      better: 'lower',
      runs: 1,
      contestants: {
        loadctl: () => idleCost(async () => (await import('../../apps/loadctl/index.js')).start()),
        'an empty timer': () => idleCost(() => setInterval(() => {}, 200)),
      },
      targets: [{ limit: 0.5 }],
    },
  ],
} satisfies Suite;

/**
 * All the CPU time of a process that does nothing but what `begin` starts. About eight seconds after its
 * start, V8 may compact the heap once, with or without loadctl, so the first ten seconds are shown apart.
 */
async function idleCost(begin: () => unknown): Promise<Figures> {
  await begin();
  const first = await cpuPercent(10_000);
  return { value: await cpuPercent(40_000), 'first 10 s': first };
}

async function cpuPercent(duration: number): Promise<number> {
  const [before, start] = [process.cpuUsage(), performance.now()];
  await sleep(duration);
  const { user, system } = process.cpuUsage(before);
  return (user + system) / 10 / (performance.now() - start);
}
