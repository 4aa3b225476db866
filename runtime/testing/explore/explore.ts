import { checkValue, badArgument, rules } from '../../base/validate.js';
import { exploring } from '../exploring.js';
import { attempt, type Result, study } from './attempt.js';
import { type ExploreOptions, type Limits, readOptions, type Test } from './options.js';
import { failed, mismatched, uncontrolled } from './explain/report.js';
import { decodeReplay, type Replay } from './order/schedule.js';
import { actors } from './order/scheduler.js';
import { isSameFailure, shrink } from './explain/shrink.js';
import { following, searching } from './order/strategies.js';

/** Every so many runs, one repeats the run before it, to see whether the test can be controlled. */
const REPEAT_EVERY = 50;
/** How often a failure must come again if the test uses something like `Math.random`, which may be its real cause. */
const REPEATS_IN_DOUBT = 40;

let underWay = 0;

/**
 * Runs a test many times, each time with its processes taking their turns in another order that OTP allows. It resolves
 * if every run passes. Otherwise it rejects with an {@link ExploreError}, which tells the story of the simplest failing
 * run that it found, and whose `replay` repeats that run.
 *
 *     await explore(async ({ io }) => {
 *       const cache = await Cache.start((key) => io(rows[key]));
 *       await Promise.all([cache.call('get', 'a'), cache.call('invalidate', 'a')]);
 *       assert.equal(await cache.call('get', 'a'), rows.a);
 *     });
 */
export async function explore(test: Test, options: ExploreOptions = {}): Promise<void> {
  checkValue('explore: the test', test, rules.function);
  if (exploring.run !== undefined)
    throw badArgument('explore', 'called outside any explored test', 'a call inside one');
  const settings = readOptions(options);
  underWay++;
  try {
    await (options.replay === undefined ? search(test, settings) : replay(test, decodeReplay(options.replay)));
  } finally {
    // While it is on, it slows every promise of the thread.
    if (--underWay === 0) actors.disable();
  }
}

async function search(test: Test, { runs, seed, kills, ...limits }: ReturnType<typeof readOptions>): Promise<void> {
  let last: Result | undefined;
  let length = 0;
  for (let run = 0; run < runs; run++) {
    const repeated = run % REPEAT_EVERY === 2 ? last : undefined;
    const searcher = searching(seed, run, length, kills);
    // The first run is in the ordinary order, and shows how long a run is.
    const schedule = run === 0 ? { chance: searcher.chance, departures: [] } : repeated?.schedule;
    last = await attempt(test, schedule === undefined ? searcher : following(schedule), limits);
    if (last.failure !== undefined) throw await explain(test, last, limits, seed, run + 1);
    if (repeated !== undefined && !isSameRun(last, repeated)) {
      const { watch } = await study(test, last.schedule, limits);
      if (watch.sources.length > 0) throw uncontrolled(watch.sources, 'differed', seed, undefined);
    }
    length = run === 0 ? last.steps.length : 0.8 * length + 0.2 * Math.min(last.steps.length, 2 * length + 10);
  }
}

async function explain(test: Test, found: Result, limits: Limits, seed: number, run: number): Promise<Error> {
  const again = await study(test, found.schedule, limits);
  const { sources, waitedFor } = again.watch;
  if (waitedFor.length > 0) return uncontrolled(waitedFor, 'waited', seed, found.failure);
  let repeats = isSameRun(again, found);
  for (let left = sources.length > 0 ? REPEATS_IN_DOUBT : 2; repeats && left > 0; left--) {
    repeats = isSameRun(await attempt(test, following(found.schedule), limits), found);
  }
  if (!repeats) return uncontrolled(sources, 'differed', seed, found.failure);
  const schedule = await shrink(test, found, limits);
  const shrunk = await study(test, schedule, limits);
  if (!isSameFailure(shrunk.failure, found.failure)) return uncontrolled(sources, 'differed', seed, found.failure);
  const [length, fingerprint] = [shrunk.steps.length, shrunk.fingerprints.at(-1) ?? 0];
  return failed(shrunk, { ...schedule, ...limits, seed, length, fingerprint }, `Run ${run} of seed ${seed}`);
}

async function replay(test: Test, recorded: Replay): Promise<void> {
  const result = await study(test, recorded, recorded);
  const { sources, waitedFor } = result.watch;
  if (result.failure && waitedFor.length > 0) throw uncontrolled(waitedFor, 'waited', recorded.seed, result.failure);
  if (recorded.length > 0 && result.fingerprints[recorded.length - 1] !== recorded.fingerprint) {
    throw mismatched(recorded.seed, result.failure, sources);
  }
  if (result.failure !== undefined) throw failed(result, recorded, 'The replayed run');
}

function isSameRun(a: Result, b: Result): boolean {
  return a.fingerprints.at(-1) === b.fingerprints.at(-1) && isSameFailure(a.failure, b.failure);
}
