import { setTimeout as sleep } from 'node:timers/promises';
import type { Contestant, Figures, Suite, Workload } from '../support/index.js';
import type { Guard, Place } from './server.js';
import type { Costs } from './traffic.js';

/** The client is loaded late, so that the idle processes do not carry it. */
async function run(guard: Guard, costs: Costs, place: Place = 'loop'): Promise<Figures> {
  return (await import('./traffic.js')).overload(guard, costs, place);
}

const PEERS: Guard[] = ['under-pressure', 'under-pressure, 100 ms'];

function overloaded(costs: Costs): Workload[] {
  const measuring = (guards: Guard[], figure: string): Record<string, Contestant> =>
    Object.fromEntries(
      guards.map((guard) => [guard, () => run(guard, costs).then((all) => ({ ...all, value: all[figure]! }))]),
    );
  const aheadOfPeers = PEERS.map((peer) => ({ peer, ratio: 1 }));
  return [
    {
      name: `goodput, ${costs} costs`,
      unit: '% of capacity',
      runs: 3,
      contestants: measuring(['loadctl', ...PEERS, 'unprotected'], 'value'),
      targets: [{ limit: 95 }, ...aheadOfPeers],
    },
    {
      name: `high priority served, ${costs} costs`,
      unit: '% in time',
      runs: 3,
      contestants: measuring(['loadctl'], 'high served %'),
      targets: [{ limit: 99 }],
    },
    {
      name: `high priority p99, ${costs} costs`,
      unit: 'ms',
      better: 'lower',
      runs: 3,
      contestants: measuring(['loadctl', ...PEERS], 'high p99 ms'),
      targets: aheadOfPeers,
    },
  ];
}

export default {
  title: 'loadctl',
  workloads: [
    ...overloaded('equal'),
    ...overloaded('mixed'),
    {
      name: 'goodput, thread pool',
      unit: '% of capacity',
      runs: 3,
      contestants: {
        loadctl: () => run('loadctl', 'equal', 'pool'),
        'under-pressure, 100 ms': () => run('under-pressure, 100 ms', 'equal', 'pool'),
      },
      targets: [{ peer: 'under-pressure, 100 ms', ratio: 1 }],
    },
    {
      name: 'pauses',
      unit: 'harmed',
      better: 'lower',
      runs: 1,
      contestants: { loadctl: async () => (await import('./soak.js')).soak(600_000) },
      targets: [{ limit: 0 }],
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
