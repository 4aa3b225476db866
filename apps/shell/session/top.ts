import { performance } from 'node:perf_hooks';
import { setTimeout as pause } from 'node:timers/promises';
import { checkOptions, type InRuntime, processes, processLoad, processSummary, rules } from '../../../index.js';
import { showTable } from './show.js';

/** Watches the processes for `duration` milliseconds, and lists the `limit` that had the most of the thread. */
export async function listBusiest(
  here: InRuntime,
  options: { duration?: number; limit?: number } = {},
): Promise<string> {
  checkOptions('top', options, { duration: rules.positiveDuration, limit: rules.limit });
  const { duration = 1000, limit = 10 } = options;
  const before = new Map(processes(here).map((pid) => [pid, processLoad(pid)!]));
  const start = performance.now();
  await pause(duration);
  const elapsed = performance.now() - start;
  const busiest = processes(here)
    .map((pid) => {
      const [now, then] = [processLoad(pid)!, before.get(pid)];
      return { pid, now, time: now.runTime - (then?.runTime ?? 0), steps: now.steps - (then?.steps ?? 0) };
    })
    .sort((a, b) => b.time - a.time || b.steps - a.steps || b.now.runTime - a.now.runTime)
    .slice(0, limit);
  return showTable(
    busiest.map(({ pid, now, time, steps }) => {
      const { name, label, mailboxLength } = processSummary(pid)!;
      return {
        Pid: pid,
        Name: name ?? (label && `(${label})`),
        Load: `${Math.min(100, (time * 100) / elapsed).toFixed(1)}%`,
        Steps: steps,
        Mailbox: mailboxLength,
        'Run time': `${Math.round(now.runTime)} ms`,
        'Last block': now.longStep && `${now.longStep.duration} ms`,
      };
    }),
  );
}
