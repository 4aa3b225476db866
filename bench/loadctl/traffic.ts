import { setTimeout as sleep } from 'node:timers/promises';
import type { Figures } from '../support/index.js';
import type { Guard, Place } from './server.js';
import { measureCapacity, withService } from './service.js';

const DEADLINE = 500;
const DURATION = 6000;
/** How long answers are awaited after the last request. One that has not come counts with the time it has waited. */
const GRACE = 1000;
const HIGH_EVERY = 10;

interface Outcome {
  high: boolean;
  cost: number;
  due: number;
  status?: number;
  latency?: number;
}

/** The costs of ten requests in a row, of which the first has high priority. Each set adds up to ten. */
const COSTS = {
  equal: [1, 1, 1, 1, 1, 1, 1, 1, 1, 1],
  mixed: [0.25, 0.25, 4, 0.25, 0.25, 0.25, 2, 0.25, 0.5, 2],
};

export type Costs = keyof typeof COSTS;

/** Sends three times the capacity on a fixed schedule. Latency counts from when a request was due, from the first on. */
export async function overload(guard: Guard, costs: Costs, place: Place): Promise<Figures> {
  const costOf = (index: number): number => COSTS[costs][index % HIGH_EVERY]!;
  // Measured just before each run, since the speed of a shared machine drifts.
  const capacity = await measureCapacity(place, costOf);
  return withService(guard, place, async (get) => {
    const gap = 1000 / (3 * capacity);
    const outcomes: Outcome[] = [];
    const start = performance.now();
    for (let index = 0; index * gap < DURATION; index++) {
      const outcome: Outcome = { high: index % HIGH_EVERY === 0, cost: costOf(index), due: start + index * gap };
      if (outcome.due > performance.now()) await sleep(outcome.due - performance.now());
      outcomes.push(outcome);
      get(`/${outcome.high ? 'high' : 'low'}/${outcome.cost}`).then(
        ({ status }) => Object.assign(outcome, { status, latency: performance.now() - outcome.due }),
        () => {},
      );
    }
    await sleep(GRACE);
    return summarize(outcomes, capacity);
  });
}

function summarize(outcomes: Outcome[], capacity: number): Figures {
  const end = performance.now();
  const good = (some: Outcome[]): Outcome[] => some.filter((one) => one.status === 200 && one.latency! <= DEADLINE);
  const p99 = (some: Outcome[]): number => {
    const latencies = some.filter((one) => one.status !== 503).map((one) => one.latency ?? end - one.due);
    return latencies.sort((a, b) => a - b)[Math.ceil(latencies.length * 0.99) - 1] ?? NaN;
  };
  const [high, low] = [outcomes.filter((one) => one.high), outcomes.filter((one) => !one.high)];
  const perSecond = (some: Outcome[]): number =>
    (good(some).reduce((sum, { cost }) => sum + cost, 0) * 1000) / DURATION;
  return {
    value: (100 * perSecond(outcomes)) / capacity,
    'capacity/s': capacity,
    'high served %': (100 * good(high).length) / high.length,
    'high p99 ms': p99(high),
    'low p99 ms': p99(low),
  };
}
