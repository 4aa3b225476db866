import { strictEqual } from 'node:assert';
import { CronExpressionParser } from 'cron-parser';
import { Cron } from 'croner';
import { createCalendar, start } from '../../apps/quartz/index.js';
import { runtimeInfo } from '../../index.js';
import { rate, seconds, type Suite, type Workload } from '../support/index.js';

const ZONE = 'Europe/London';
/** Spread over a year, and over the hours of the day. */
const STARTS = Array.from({ length: 1000 }, (_, index) => new Date(Date.UTC(2025, 0) + index * 31_535_017));

export default {
  title: 'quartz',
  workloads: [
    next('next-5-minutes', '*/5 * * * *', 2000),
    next('next-13th-or-friday', '0 0 13 * 5', 2000),
    next('next-leap-day', '0 0 29 2 *', 100),
    next('next-nearest-weekday', '0 0 9 15W * *'),
    next('next-last-weekday-of-years', '0 0 18 LW * * 2026-2030'),
    {
      name: 'schedule-and-cancel',
      unit: 'pairs/s',
      contestants: { 'among 100,000': () => churn(100_000), 'among 1,000': () => churn(1000) },
      // log 1,000 / log 100,000; a linear cost would give 0.01.
      targets: [{ peer: 'among 1,000', ratio: 0.6 }],
    },
  ],
} satisfies Suite;

/** Each side reads the pattern once. Without `parserCount`, it is one that cron-parser cannot read. */
function next(name: string, pattern: string, parserCount?: number): Workload {
  const measure = (count: number, find: (after: Date) => unknown): Promise<number> =>
    rate(count, (times) => {
      for (let index = 0; index < times; index++) if (!find(STARTS[index % STARTS.length]!)) throw new Error('no time');
    });
  return {
    name,
    unit: 'times/s',
    targets: [{ peer: 'croner', ratio: 20 }],
    contestants: {
      quartz() {
        const calendar = createCalendar(pattern, { zone: ZONE });
        return measure(500_000, (after) => calendar.next(after));
      },
      croner() {
        const cron = new Cron(pattern, { timezone: ZONE });
        return measure(10_000, (after) => cron.nextRun(after));
      },
      ...(parserCount && {
        'cron-parser'() {
          const expression = CronExpressionParser.parse(pattern, { tz: ZONE });
          return measure(parserCount, (after) => (expression.reset(after), expression.next()));
        },
      }),
    },
  };
}

async function churn(size: number): Promise<number> {
  const count = 100_000;
  await using scheduler = await start();
  const add = (index: number) => scheduler.applyAfter(1e6 + ((index * 7919) % 1e6), () => {});
  const jobs = await Promise.all(Array.from({ length: size }, (_, index) => add(index)));
  const elapsed = await seconds(async () => {
    for (let index = 0; index < count; index++) {
      await jobs[index % size]!.cancel();
      jobs[index % size] = await add(size + index);
    }
  });
  strictEqual(runtimeInfo().timers, 1);
  return count / elapsed;
}
