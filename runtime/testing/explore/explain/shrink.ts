import { attempt, type Result } from '../attempt.js';
import type { Limits, Test } from '../options.js';
import type { Failure } from '../run.js';
import type { Departure, Schedule } from '../order/schedule.js';
import { following } from '../order/strategies.js';

/** How many steps all the trials together may take. A count and not a time, so that the result is the same anywhere. */
const BUDGET = 300_000;

/** Looks for a schedule with fewer departures from the ordinary order, and shorter ones, that fails in the same way. */
export async function shrink(test: Test, found: Result, limits: Limits): Promise<Schedule> {
  const { chance } = found.schedule;
  let [departures, steps, budget] = [found.schedule.departures, found.steps, BUDGET];
  const stillFails = async (trial: readonly Departure[]): Promise<boolean> => {
    if (budget <= 0) return false;
    const result = await attempt(test, following({ chance, departures: trial }), limits);
    budget -= result.steps.length + 50;
    if (!isSameFailure(result.failure, found.failure)) return false;
    [departures, steps] = [trial, result.steps];
    return true;
  };
  const dropChunks = async (): Promise<void> => {
    for (let size = departures.length; size >= 1; size = size === 1 ? 0 : Math.ceil(size / 2)) {
      for (let start = 0; start < departures.length;)
        if (!(await stillFails(departures.toSpliced(start, size)))) start += size;
    }
  };
  const holdUntil = (index: number, other: number): Departure[] =>
    departures.with(index, { ...departures[index]!, other });

  await dropChunks();
  // Several short holds often do the work of one that lasts for as long as it can.
  for (let index = 0; index < departures.length && departures.length > 1; index++) {
    if (departures[index]!.type === 'hold' && (await stillFails(holdUntil(index, 0)))) await dropChunks();
  }
  // The first step that it is enough to wait for is the one that the held step races with.
  for (let index = 0; index < departures.length; index++) {
    const { type, step } = departures[index]!;
    const end = steps.includes(step) ? steps.indexOf(step) : steps.length;
    for (const other of type === 'hold' ? steps.slice(Math.max(0, end - 200), end) : []) {
      if (await stillFails(holdUntil(index, other))) break;
    }
  }
  await dropChunks();
  return { chance, departures };
}

export function isSameFailure(a: Failure | undefined, b: Failure | undefined): boolean {
  return a?.code === b?.code && kindOfThrow(a) === kindOfThrow(b);
}

function kindOfThrow(failure: Failure | undefined): string {
  const thrown = failure !== undefined && 'thrown' in failure ? failure.thrown : undefined;
  return thrown instanceof Error ? `${thrown.name} ${String((thrown as { code?: unknown }).code)}` : typeof thrown;
}
