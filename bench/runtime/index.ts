import { join } from 'node:path';
import { erlangFigure, nameErlang, type Suite, type Target, type Workload } from '../support/index.js';
import { behaviours } from './behaviours.js';
import { RESTARTS_PER_SUPERVISOR, RING_SIZE, type Side } from './side.js';

export default {
  title: 'The runtime, beside Erlang/OTP on one scheduler and nact',
  setup: nameErlang,
  workloads: [
    workload('call', 'calls/s', 1_000_000, { peer: 'OTP', ratio: 4 }),
    workload('cast', 'casts/s', 1_000_000, { peer: 'OTP', ratio: 1 }),
    workload('ring', 'hops/s', 2_000_000, { peer: 'OTP', ratio: 1 }),
    workload('spawn', 'processes/s', 500_000, { peer: 'OTP', ratio: 1.5 }),
    workload('restart', 'restarts/s', 50_000, { peer: 'OTP', ratio: 1 }),
    { ...workload('idle', 'bytes', 100_000, { limit: 400 }), better: 'lower', runs: 3 },
    ...behaviours,
    {
      name: 'blocker',
      unit: 'steps/s',
      runs: 5,
      targets: [{ peer: 'with no meter', ratio: 0.97 }],
      contestants: {
        Whitebeam: async () => (await import('./blocker.js')).busyService(true),
        'with no meter': async () => (await import('./blocker.js')).busyService(false),
      },
    },
    {
      name: 'churn',
      unit: 'kB of growth',
      better: 'lower',
      runs: 1,
      targets: [{ limit: 1000 }],
      contestants: { Whitebeam: async () => (await health()).heapGrowth(1_000_000) },
    },
    {
      name: 'fairness',
      unit: 'ms late at worst',
      better: 'lower',
      runs: 3,
      targets: [{ limit: 50 }],
      contestants: { Whitebeam: async () => (await health()).timerLateness(100) },
    },
    {
      name: 'backlog',
      unit: 'calls/s',
      targets: [{ peer: 'empty mailbox', ratio: 0.8 }],
      contestants: {
        '100,000 unread': async () => (await health()).callsBehind(100_000),
        'empty mailbox': async () => (await health()).callsBehind(0),
      },
    },
  ],
} satisfies Suite;

function health(): Promise<typeof import('./health.js')> {
  return import('./health.js');
}

// Each side is loaded only in the process that measures it.
function workload(name: keyof Side, unit: string, count: number, target: Target): Workload {
  const otp = join(import.meta.dirname, 'otp.erl');
  return {
    name,
    unit,
    targets: [target],
    contestants: {
      Whitebeam: async () => (await import('./whitebeam.js')).whitebeam[name](count),
      OTP: () => erlangFigure(otp, [name, count, RING_SIZE, RESTARTS_PER_SUPERVISOR]),
      // A tenth of the count takes nact about as long.
      nact: async () => (await import('./nact.js')).nact[name](count / 10),
    },
  };
}
