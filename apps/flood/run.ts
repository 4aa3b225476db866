import { randomInt } from 'node:crypto';
import { checkOptions, exited, ProcessExit, type Self } from '../../index.js';
import { checkConnectOptions, pickConnectOptions } from '../../support/http/index.js';
import { parseThreshold } from '../../support/traffic/index.js';
import { application, FloodSupervisor } from './application.js';
import { countFarmers } from './config/check.js';
import type { FloodConfig } from './config/types.js';
import { validateConfig } from './config/validate.js';
import { loadPlugins } from './extensions.js';
import { farmEnded, manage } from './farm/manager.js';
import type { RunSettings, WorkerResult, WorkerUpdate } from './farm/messages.js';
import { type FloodOptions, type FloodReport, optionRules, OWN_COUNTS } from './options.js';
import { createPlans } from './plan/plan.js';
import { reportOn } from './report.js';

/**
 * Runs a farm to its end, as a supervision tree under the `flood` application. Failed requests are part of the report,
 * and no error. Everything that it started is gone when it settles.
 */
export async function runFlood(config: FloodConfig, options: FloodOptions = {}): Promise<FloodReport> {
  checkOptions('runFlood', options, optionRules);
  validateConfig(config);
  checkConnectOptions(options);
  for (const condition of options.failIf ?? []) parseThreshold(condition, OWN_COUNTS);
  const { plugins, runtime, signal } = options;
  await loadPlugins(plugins);
  // Refuses a name that is not registered here, and not by a crash of the farm.
  createPlans(config);
  signal?.throwIfAborted();
  const run = { config, settings: settingsOf(config, options), options };

  const { pid } = await application.ensureStarted(undefined, { runtime });
  const spec = FloodSupervisor.child(undefined, { restart: 'temporary', label: `farm ${config.name ?? ''}`.trim() });
  const farm = (await FloodSupervisor.named(pid!, { runtime }).startChild(spec))!;
  try {
    const results = await new Promise<WorkerResult[]>((resolve, reject) => {
      const body = (self: Self<WorkerUpdate>): Promise<void> =>
        manage(self, farm, run).then(resolve, (error: Error) =>
          reject(error instanceof ProcessExit ? farmEnded(error.cause) : error),
        );
      farm
        .startChild({ restart: 'temporary', start: (parent) => parent.spawnLink(body, { label: 'manager' }) })
        .then((manager) => exited(manager!, { runtime }))
        .then((reason) => reject(farmEnded(reason)), reject);
    });
    return reportOn(results, run);
  } finally {
    await farm.stop().catch(() => {});
  }
}

function settingsOf(config: FloodConfig, options: FloodOptions): RunSettings {
  const { duration, requests, rate, plugins, timeout = 120_000, warmup = 0 } = options;
  const { maxRedirects, followRedirects = maxRedirects !== undefined } = options;
  return {
    duration,
    requests,
    rate,
    plugins,
    timeout,
    warmup,
    connect: pickConnectOptions(options),
    maxRedirects: followRedirects ? (maxRedirects ?? 10) : 0,
    seed: options.seed ?? config.seed ?? randomInt(1, 2 ** 31),
    workers: Math.max(1, Math.min(options.workers ?? 1, countFarmers(config))),
  };
}
