import { join } from 'node:path';
import { getHeapStatistics, GCProfiler } from 'node:v8';
import { erlangFigure, type Figures, nameErlang, seconds, type Suite, type Workload } from '../support/index.js';

/** Each is a multiple of ten times what its shape works in, so that the warm-up is whole too. */
const COUNTS = {
  broadcast: 2_000_000,
  casts: 2_000_000,
  callers: 500_000,
  timers: 300_000,
  requests: 300_000,
  'receive-after': 500_000,
  'ping-pong': 1_000_000,
  counting: 2_000_000,
  'fork-join': 1_200_000,
  fibonacci: 405_870,
  big: 600_000,
  'bounded-buffer': 300_000,
};

export default {
  title: 'The shapes of services and of the Savina suite, beside Erlang/OTP on one scheduler',
  setup: nameErlang,
  mean: { peer: 'OTP', ratio: 2 },
  workloads: Object.entries(COUNTS).map(([name, count]): Workload => ({
    name,
    unit: 'operations/s',
    runs: 5,
    targets: [{ peer: 'OTP', ratio: 1 }],
    contestants: {
      Whitebeam: () => measure(name, count),
      OTP: () => erlangFigure(join(import.meta.dirname, 'shapes.erl'), [name, count]),
    },
  })),
} satisfies Suite;

async function measure(name: string, count: number): Promise<Figures> {
  const { defaultRuntime, Task } = await import('whitebeam');
  // Some shapes send a million messages in one step, which is rightly reported as a long one.
  defaultRuntime().configure({ logger: false });
  const shape = { ...(await import('./services.js')).services, ...(await import('./savina.js')).savina }[name]!;
  const perform = (operations: number): Promise<void> => Task.start((self) => shape(self, operations)).await(Infinity);
  await perform(count / 10);
  const allocated = countAllocation();
  const time = await seconds(() => perform(count));
  return { value: count / time, 'bytes allocated for each': allocated() / count };
}

/** What the heap has grown by, and all that the collector has freed meanwhile. */
function countAllocation(): () => number {
  const profiler = new GCProfiler();
  const before = getHeapStatistics().used_heap_size;
  profiler.start();
  return () =>
    profiler
      .stop()
      .statistics.map((gc) => gc.beforeGC.heapStatistics.usedHeapSize - gc.afterGC.heapStatistics.usedHeapSize)
      .reduce((sum, freed) => sum + freed, getHeapStatistics().used_heap_size - before);
}
