import {
  defineIsolate,
  type DynamicSupervisorHandle,
  isDown,
  isExit,
  type Pid,
  provideStatus,
  type Self,
  WhitebeamError,
} from '../../../index.js';
import { describeError } from '../../../support/cli/errors.js';
import { threadModule } from '../../../support/thread-module.js';
import { FloodSupervisor } from '../application.js';
import type { FloodConfig } from '../config/types.js';
import type { FloodOptions, FloodProgress } from '../options.js';
import { FloodWorker } from './flood-worker.js';
import type { RunSettings, WorkerCommand, WorkerResult, WorkerUpdate } from './messages.js';

/** What a run is to do. */
export interface RunPlan {
  config: FloodConfig;
  settings: RunSettings;
  options: FloodOptions;
}

/** Starts a worker for each thread under `farm`, passes on their output, and gives their results. */
export async function manage(
  self: Self<WorkerUpdate>,
  farm: DynamicSupervisorHandle,
  run: RunPlan,
): Promise<WorkerResult[]> {
  const { output, onProgress, signal } = run.options;
  const workers = await self.wait(startWorkers(self, farm, run));
  const tellAll = (command: WorkerCommand): void => workers.forEach((worker) => self.send(worker, command));
  const latest = new Map<number, WorkerUpdate>();
  const start = self.runtime.clock.monotonic();
  const progress = (): FloodProgress => {
    const sum = (key: 'requests' | 'failed' | 'farmers'): number =>
      [...latest.values()].reduce((total, update) => total + update[key], 0);
    const elapsed = self.runtime.clock.monotonic() - start;
    return { elapsed, requests: sum('requests'), failed: sum('failed'), farmers: sum('farmers') };
  };
  provideStatus(self, 'flood', () => ({ values: { farm: run.config.name, ...progress() } }));

  const interrupt = (): void => tellAll({ type: 'interrupt' });
  signal?.addEventListener('abort', interrupt);
  self.defer(() => signal?.removeEventListener('abort', interrupt));
  tellAll({ type: 'begin' });
  if (signal?.aborted) interrupt();

  const results: WorkerResult[] = [];
  while (results.length < workers.length) {
    const message = await self.receive();
    if (isDown(message) || isExit(message)) {
      if (message.reason === 'normal') continue;
      throw farmEnded(message.reason);
    }
    latest.set(message.worker, message);
    if (message.output !== '') {
      await self.wait(output?.(message.output));
      self.send(workers[message.worker]!, { type: 'written', length: message.output.length });
    }
    if (message.result) results.push(message.result);
    onProgress?.(progress());
  }
  return results;
}

export function farmEnded(cause: unknown): WhitebeamError {
  return new WhitebeamError('exited', `the farm ended before its run did: ${describeError(cause)}`, { cause });
}

async function startWorkers(
  self: Self,
  farm: DynamicSupervisorHandle,
  { config, settings }: RunPlan,
): Promise<Pid<WorkerCommand>[]> {
  const restart = 'temporary';
  const isLocal = settings.workers === 1;
  const supervisor = isLocal
    ? await farm.startChild(FloodSupervisor.child(undefined, { restart, label: 'farmers' }))
    : undefined;
  const workers: Pid<WorkerCommand>[] = [];
  for (let index = 0; index < settings.workers; index++) {
    const args = { config, settings, index, manager: self.pid, supervisor: supervisor?.pid };
    const child = isLocal ? FloodWorker.child(args, { restart }) : isolatedWorker().child(args, { restart });
    const worker = await farm.startChild<{ pid: Pid | undefined }>(child).catch((error: unknown) => {
      throw startFailure(error, isLocal);
    });
    self.monitor(worker!.pid!);
    workers.push(worker!.pid as Pid<WorkerCommand>);
  }
  return workers;
}

function isolatedWorker() {
  const module = threadModule('./flood-worker.js', import.meta.url, "flood's workers");
  return defineIsolate<typeof FloodWorker>(module, { export: 'FloodWorker' });
}

/** The reason itself, without the supervisor's wrapping. */
function startFailure(error: unknown, isLocal: boolean): unknown {
  while (error instanceof WhitebeamError && /start/.test(error.code as string) && error.cause) error = error.cause;
  if (isLocal || (error as { code?: unknown }).code !== 'badarg') return error;
  const message = `${describeError(error)} A worker knows only what its plugins register.`;
  return new WhitebeamError('badarg', message, { cause: error });
}
