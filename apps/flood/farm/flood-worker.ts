import { defineProcess, isDown, isExit, type Pid, type Self } from '../../../index.js';
import { describeError } from '../../../support/cli/errors.js';
import { LoadMeter } from '../../../support/traffic/index.js';
import { FloodSupervisor } from '../application.js';
import type { FloodConfig } from '../config/types.js';
import { loadPlugins } from '../extensions.js';
import { createPlans } from '../plan/plan.js';
import { type FarmerArgs, FarmerProcess } from './farmer.js';
import type { RunSettings, WorkerCommand, WorkerResult, WorkerUpdate } from './messages.js';
import { WorkerContext } from './worker-context.js';

export interface WorkerArgs {
  config: FloodConfig;
  settings: RunSettings;
  index: number;
  /** Who gets the updates. */
  manager: Pid;
  /** The farmers' supervisor. A worker on a thread of its own starts one there. */
  supervisor?: Pid;
}

const UPDATE_INTERVAL = 100;
/** How long the requests under way get, after an interrupt. */
const GRACE = 1000;

/** Runs the farmers of one thread. */
export const FloodWorker = defineProcess({ name: 'flood worker', init: startFarmers, run: runFarmers });

type WorkerState = Awaited<ReturnType<typeof startFarmers>>;

async function startFarmers(args: WorkerArgs, self: Self<WorkerCommand>) {
  const { config, settings, manager } = args;
  await self.wait(loadPlugins(settings.plugins));
  const worker = new WorkerContext(settings, args.index, self.runtime.clock);
  const plans = createPlans(config, worker.engine.proxy);
  const supervisor = args.supervisor
    ? FloodSupervisor.named(args.supervisor, self)
    : await FloodSupervisor.startLink(self);
  const farmers = new Map<Pid, FarmerArgs>();
  let index = 0;
  for (const farmer of config.farmers) {
    const own = farmer.profiles.map((profile) => plans.get(profile)!);
    for (const end = index + (farmer.clones ?? 1); index < end; index++) {
      if (index % settings.workers !== worker.index) continue;
      const farmerArgs: FarmerArgs = { worker, farmer, plans: own, index };
      const child = FarmerProcess.child(farmerArgs, { restart: 'temporary', label: nameOf(farmerArgs) });
      const { pid } = (await self.wait(supervisor.startChild(child)))!;
      self.monitor(pid);
      farmers.set(pid, farmerArgs);
    }
  }
  const meter = undefined as LoadMeter | undefined;
  return { config, worker, manager, supervisor, farmers, unreleased: new Set(farmers.values()), meter };
}

async function runFarmers(self: Self<WorkerCommand>, state: WorkerState): Promise<void> {
  const { worker, farmers, unreleased } = state;
  const crashes: WorkerResult['crashes'] = [];
  const finish = (): void => self.send(self.pid, { type: 'finish' });
  worker.schedule.onQuiet = finish;
  for await (const message of self) {
    if (isExit(message)) continue;
    if (isDown(message)) {
      const farmer = farmers.get(message.pid as Pid)!;
      if (message.reason !== 'normal') crashes.push([nameOf(farmer), describeError(message.reason)]);
      unreleased.delete(farmer);
      farmers.delete(message.pid as Pid);
      if (farmers.size === 0) finish();
    } else if (message.type === 'written') {
      worker.output.noteWritten(message.length);
    } else if (message.type === 'begin') {
      begin(self, state);
      if (farmers.size === 0) finish();
    } else if (message.type === 'interrupt') {
      worker.schedule.interrupt();
      self.setTimer(GRACE, finish);
    } else {
      break;
    }
  }
  const result = { ...(await stopFarmers(self, state)), crashes };
  self.send(state.manager, { ...updateOf(state), result: { ...result, statistics: worker.statistics.drain() } });
}

function begin(self: Self<WorkerCommand>, state: WorkerState): void {
  const { worker, unreleased, manager } = state;
  const { schedule } = worker;
  const { startCount = 1, startDelay = 0 } = state.config;
  const { warmup, duration = Infinity } = worker.settings;
  const rampUp = (): void => {
    for (const farmer of unreleased) {
      const left = Math.floor(farmer.index / startCount) * startDelay - schedule.elapsed;
      if (schedule.isClosing) return;
      if (left > 0) return void self.setTimer(left, rampUp);
      unreleased.delete(farmer);
      farmer.release!();
    }
  };
  const publish = (): void => {
    self.send(manager, updateOf(state));
    self.setTimer(UPDATE_INTERVAL, publish);
  };
  const startMeter = (): void => void (state.meter = new LoadMeter());
  worker.begin();
  if (warmup > 0) self.setTimer(warmup, startMeter);
  else startMeter();
  if (duration < Infinity) self.setTimer(warmup + duration, () => schedule.expire());
  self.setTimer(UPDATE_INTERVAL, publish);
  rampUp();
}

async function stopFarmers(
  self: Self<WorkerCommand>,
  { worker, supervisor, farmers, unreleased, meter }: WorkerState,
): Promise<Pick<WorkerResult, 'duration' | 'load' | 'counts'>> {
  const { schedule, settings, engine } = worker;
  const duration = Math.max(0, schedule.elapsed - settings.warmup);
  const load = meter?.read() ?? 0;
  schedule.countUnsent(worker.statistics);
  schedule.isInterrupted = true;
  self.unlink(supervisor.pid!);
  // A farmer that is stopped counts the request that it leaves unanswered.
  await self.wait(supervisor.stop());
  farmers.clear();
  unreleased.clear();
  return { duration, load, counts: { ...worker.counts, waitedForClose: engine.waited } };
}

function updateOf({ worker, farmers, unreleased }: WorkerState): WorkerUpdate {
  const { requests, failed } = worker.statistics.total;
  const atWork = farmers.size - unreleased.size;
  return { type: 'update', worker: worker.index, output: worker.output.take(), requests, failed, farmers: atWork };
}

function nameOf({ farmer, index }: FarmerArgs): string {
  return `${farmer.name ?? 'farmer'} ${index + 1}`;
}
