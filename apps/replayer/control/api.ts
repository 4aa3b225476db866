import { checkOptions, checkValue, type InRuntime, type Rule, rules } from '../../../index.js';
import { checkConnectOptions, connectRules } from '../../../support/http/index.js';
import { parseThreshold } from '../../../support/traffic/index.js';
import { finiteDuration } from '../../../support/traffic/rules.js';
import { application } from '../application.js';
import { type Ring, ringRule, workersRule } from '../config.js';
import { checkInputs, type LogInput, type ReadOptions, readRules, urlRule } from '../read/inputs.js';
import { isHeader } from '../tasks/task.js';
import type { Controller, Prepared } from './controller.js';
import type { ReplayOptions } from './run.js';
import { CONTROLLER, ControllerServer } from './server.js';
import { OWN_COUNTS, type ReplayReport } from './tally.js';

/** Sets the nodes that send the requests. `prepare` is needed afterwards. */
export async function changeRing(ring: Ring, options: InRuntime = {}): Promise<void> {
  checkValue('changeRing: the ring', ring, ringRule);
  const copy = structuredClone(ring);
  await perform('changeRing', options, {}, (controller) => controller.changeRing(copy));
}

/** Sets the log to replay: a merged one, or any logs that `mergeLogs` takes. `prepare` is needed afterwards. */
export async function changeTasksFile(
  logs: LogInput | readonly LogInput[],
  options: ReadOptions & InRuntime = {},
): Promise<void> {
  const inputs = checkInputs('changeTasksFile', logs);
  await perform('changeTasksFile', options, readRules, (controller) => controller.changeTasks(inputs, options));
}

/** Reads the log, and sends each node of the ring its share. One preparation serves any number of replays. */
export function prepare(options: InRuntime & { signal?: AbortSignal } = {}): Promise<Prepared> {
  return perform('prepare', options, { signal: rules.signal }, (controller) => controller.prepare(options.signal));
}

/**
 * Replays what was prepared, and resolves when the last reply is in. A speed of 10 is ten times as fast as recorded, and
 * `Infinity` is as fast as the pool allows; it stays set. Without a `target`, requests go to the hosts in the log.
 * Failed requests are part of the report, and no error.
 */
export function replay(speed?: number, options?: ReplayOptions & InRuntime): Promise<ReplayReport>;
export function replay(options: ReplayOptions & InRuntime): Promise<ReplayReport>;
export async function replay(
  first?: number | (ReplayOptions & InRuntime),
  second: ReplayOptions & InRuntime = {},
): Promise<ReplayReport> {
  const [speed, options] = typeof first === 'object' ? [undefined, first] : [first, second];
  if (speed !== undefined) checkValue('replay: the speed', speed, speedRule);
  return perform('replay', options, replayRules, (controller) => {
    const { runtime: _, ...rest } = options;
    checkConnectOptions(rest);
    for (const condition of rest.failIf ?? []) parseThreshold(condition, OWN_COUNTS);
    return controller.replay(speed, rest);
  });
}

/** Sets how many requests each node may have under way, also during a replay. */
export async function changeWorkersNum(workers: number, options: InRuntime = {}): Promise<void> {
  checkValue('changeWorkersNum: the number', workers, workersRule);
  await perform('changeWorkersNum', options, {}, (controller) => controller.changePace({ workers }));
}

/** Sets the speed. A replay under way goes on at that speed from where it is. */
export async function setReplaySpeed(speed: number, options: InRuntime = {}): Promise<void> {
  checkValue('setReplaySpeed: the speed', speed, speedRule);
  await perform('setReplaySpeed', options, {}, (controller) => controller.changePace({ speed }));
}

/** Stops a replay, after at most a second's wait for replies, or aborts a preparation. */
export function stop(options: InRuntime = {}): Promise<void> {
  return perform('stop', options, {}, (controller) => controller.stop());
}

/** The report so far of the replay under way, or else that of the last one. */
export function statistics(options: InRuntime = {}): Promise<ReplayReport | undefined> {
  return perform('statistics', options, {}, (controller) => controller.statistics());
}

async function perform<T>(
  subject: string,
  options: InRuntime,
  known: Record<string, Rule>,
  step: (controller: Controller) => T,
): Promise<Awaited<T>> {
  checkOptions(subject, options, { ...known, runtime: rules.object });
  const here = { runtime: options.runtime };
  if (!application.running(here)) await application.ensureStarted(undefined, here);
  const result = await ControllerServer.named(CONTROLLER, here).call('perform', step, { timeout: Infinity });
  if (result.status === 'rejected') throw result.reason;
  return result.value as Awaited<T>;
}

const speedRule: Rule = { expected: 'a number above 0', test: (speed) => typeof speed === 'number' && speed > 0 };

const texts: Rule = {
  expected: 'an array of strings',
  test: (list) => Array.isArray(list) && list.every(rules.text.test),
};

const replayRules: Record<keyof ReplayOptions, Rule> = {
  target: urlRule,
  keepHost: rules.boolean,
  headers: {
    expected: "an object of headers' names and values",
    test: (headers) =>
      rules.object.test(headers) && !Array.isArray(headers) && Object.entries(headers as object).every(isHeader),
  },
  rpcNode: rules.text,
  drop: rules.boolean,
  shiftSince: rules.boolean,
  timeout: rules.duration,
  loop: rules.limit,
  duration: rules.duration,
  warmup: finiteDuration,
  ...connectRules,
  failIf: texts,
  onProgress: rules.function,
  signal: rules.signal,
};
