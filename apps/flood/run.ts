import { randomInt } from 'node:crypto';
import { checkOptions, exited, ProcessExit, type Self } from '../../index.js';
import { createReport, parseThreshold, Statistics } from '../../support/traffic/index.js';
import { application, Overseer } from './application.js';
import { countFarmers } from './config/check.js';
import type { FloodConfig } from './config/types.js';
import { validateConfig } from './config/validate.js';
import { loadPlugins } from './extensions.js';
import type { Bulletin, Outcome } from './farm/foreman.js';
import { type Brief, farmEnded, manage } from './farm/manager.js';
import { type FloodOptions, type FloodReport, optionRules } from './options.js';
import { createPlans } from './plan/plan.js';

/**
 * Runs a farm to its end, as a supervision tree under the `flood` application. Failed requests are part of the report,
 * and no error. Everything that it started is gone when it settles.
 */
export async function runFlood(config: FloodConfig, options: FloodOptions = {}): Promise<FloodReport> {
  checkOptions('runFlood', options, optionRules);
  validateConfig(config);
  options.failIf?.forEach(parseThreshold);
  const { duration, requests, rate, insecure, ca, plugins, timeout = 120_000, runtime, signal } = options;
  await loadPlugins(plugins);
  // Refuses a name that is not registered here, and not by a crash of the farm.
  createPlans(config);
  signal?.throwIfAborted();
  const seed = options.seed ?? config.seed ?? randomInt(1, 2 ** 31);
  const workers = Math.max(1, Math.min(options.workers ?? 1, countFarmers(config)));
  const terms = { duration, requests, rate, insecure, ca, plugins, timeout, seed, workers };
  const brief = { config, terms, options };

  const { pid } = await application.ensureStarted(undefined, { runtime });
  const spec = Overseer.child(undefined, { restart: 'temporary', label: `farm ${config.name ?? ''}`.trim() });
  const farm = (await Overseer.named(pid!, { runtime }).startChild(spec))!;
  try {
    const outcomes = await new Promise<Outcome[]>((resolve, reject) => {
      const body = (self: Self<Bulletin>): Promise<void> =>
        manage(self, farm, brief).then(resolve, (error: Error) =>
          reject(error instanceof ProcessExit ? farmEnded(error.cause) : error),
        );
      farm
        .startChild({ restart: 'temporary', start: (parent) => parent.spawnLink(body, { label: 'manager' }) })
        .then((manager) => exited(manager!, { runtime }))
        .then((reason) => reject(farmEnded(reason)), reject);
    });
    return reportOn(outcomes, brief);
  } finally {
    await farm.stop().catch(() => {});
  }
}

function reportOn(outcomes: Outcome[], { config, terms, options }: Brief): FloodReport {
  const { seed, workers, rate } = terms;
  const { failIf = [], signal } = options;
  const statistics = new Statistics();
  for (const outcome of outcomes) statistics.merge(outcome.statistics);
  const crashes = outcomes.flatMap((outcome) => outcome.crashes);
  const sum = (key: 'unsent' | 'abandoned'): number => outcomes.reduce((total, outcome) => total + outcome[key], 0);
  const optional = Object.entries({
    workers: workers > 1 ? workers : 0,
    rate,
    unsent: sum('unsent'),
    abandoned: sum('abandoned'),
  });
  const report = createReport(statistics, {
    title: `flood ${config.name ?? ''}`.trim(),
    duration: Math.max(...outcomes.map((outcome) => outcome.duration)),
    facts: { farmers: countFarmers(config), ...Object.fromEntries(optional.filter(([, value]) => value)), seed },
    sections: crashes.length > 0 ? [{ title: 'Crashed farmers', columns: ['farmer', 'reason'], rows: crashes }] : [],
    thresholds: failIf.map(parseThreshold),
    interrupted: signal?.aborted,
  });
  const allowsFailures = failIf.some((text) => /^\s*(failed|errors)\s*>/i.test(text));
  const isBreached = report.thresholds.some(({ breached }) => breached);
  return { ...report, seed, passed: (report.failed === 0 || allowsFailures) && !isBreached && crashes.length === 0 };
}
