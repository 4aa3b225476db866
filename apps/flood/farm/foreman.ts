import { defineProcess, isDown, isExit, type Pid, type Self } from '../../../index.js';
import { describeError } from '../../../support/cli/errors.js';
import type { StatisticsData } from '../../../support/traffic/index.js';
import { Overseer } from '../application.js';
import type { FloodConfig } from '../config/types.js';
import { loadPlugins } from '../extensions.js';
import { createPlans } from '../plan/plan.js';
import { FarmerProcess, type Job } from './farmer.js';
import { Shift, type Terms } from './shift.js';

export interface Assignment {
  config: FloodConfig;
  terms: Terms;
  /** Who gets the bulletins. */
  manager: Pid;
  /** The farmers' supervisor. A foreman on a thread of its own starts one there. */
  overseer?: Pid;
}

export type Order = { type: 'begin' | 'interrupt' | 'finish' } | { type: 'written'; length: number };

/** What a foreman tells the manager, ten times a second. The last one has the `outcome`. */
export interface Bulletin {
  type: 'bulletin';
  worker: number;
  output: string;
  requests: number;
  failed: number;
  farmers: number;
  outcome?: Outcome;
}

export interface Outcome {
  statistics: StatisticsData;
  duration: number;
  /** Requests that were due but never sent, or sent but given up at an interrupt. */
  unsent: number;
  abandoned: number;
  crashes: [farmer: string, reason: string][];
}

const BULLETIN_INTERVAL = 100;
/** How long the requests under way get, after an interrupt. */
const GRACE = 1000;

/** Runs the farmers of one thread. */
export const Foreman = defineProcess({ name: 'foreman', init: hire, run: oversee });

type Crew = Awaited<ReturnType<typeof hire>>;

async function hire({ config, terms, manager, overseer }: Assignment, self: Self<Order>) {
  await self.wait(loadPlugins(terms.plugins));
  const plans = createPlans(config);
  const shift = new Shift(terms, self.runtime.clock);
  const supervisor = overseer ? Overseer.named(overseer, self) : await Overseer.startLink(self);
  const jobs = new Map<Pid, Job>();
  let index = 0;
  for (const farmer of config.farmers) {
    const own = farmer.profiles.map((profile) => plans.get(profile)!);
    for (const end = index + (farmer.clones ?? 1); index < end; index++) {
      if (index % terms.workers !== terms.worker) continue;
      const job: Job = { shift, farmer, plans: own, index };
      const child = FarmerProcess.child(job, { restart: 'temporary', label: nameOf(job) });
      const { pid } = (await self.wait(supervisor.startChild(child)))!;
      self.monitor(pid);
      jobs.set(pid, job);
    }
  }
  return { config, shift, manager, supervisor, jobs, waiting: new Set(jobs.values()) };
}

async function oversee(self: Self<Order>, crew: Crew): Promise<void> {
  const { shift, jobs, waiting } = crew;
  const crashes: Outcome['crashes'] = [];
  const finish = (): void => self.send(self.pid, { type: 'finish' });
  shift.onQuiet = finish;
  for await (const message of self) {
    if (isExit(message)) continue;
    if (isDown(message)) {
      const job = jobs.get(message.pid as Pid)!;
      if (message.reason !== 'normal') crashes.push([nameOf(job), describeError(message.reason)]);
      waiting.delete(job);
      jobs.delete(message.pid as Pid);
      if (jobs.size === 0) finish();
    } else if (message.type === 'written') {
      shift.written(message.length);
    } else if (message.type === 'begin') {
      begin(self, crew);
      if (jobs.size === 0) finish();
    } else if (message.type === 'interrupt') {
      shift.interrupt();
      self.setTimer(GRACE, finish);
    } else {
      break;
    }
  }
  const outcome = { duration: shift.clock.monotonic() - shift.start, unsent: shift.unsent, crashes };
  const abandoned = shift.inFlight;
  shift.isInterrupted = true;
  self.unlink(crew.supervisor.pid!);
  await self.wait(crew.supervisor.stop());
  jobs.clear();
  waiting.clear();
  self.send(crew.manager, {
    ...bulletinOf(crew),
    outcome: { ...outcome, abandoned, statistics: shift.statistics.drain() },
  });
}

function begin(self: Self<Order>, crew: Crew): void {
  const { shift, waiting, manager } = crew;
  const { startCount = 1, startDelay = 0 } = crew.config;
  const rampUp = (): void => {
    for (const job of waiting) {
      const left = Math.floor(job.index / startCount) * startDelay - (shift.clock.monotonic() - shift.start);
      if (shift.isClosing) return;
      if (left > 0) return void self.setTimer(left, rampUp);
      waiting.delete(job);
      job.release!();
    }
  };
  const publish = (): void => {
    self.send(manager, bulletinOf(crew));
    self.setTimer(BULLETIN_INTERVAL, publish);
  };
  shift.begin();
  const { duration = Infinity } = shift.terms;
  if (duration < Infinity) self.setTimer(duration, () => shift.close());
  self.setTimer(BULLETIN_INTERVAL, publish);
  rampUp();
}

function bulletinOf({ shift, jobs, waiting }: Crew): Bulletin {
  const { requests, failed } = shift.statistics.total;
  const farmers = jobs.size - waiting.size;
  return { type: 'bulletin', worker: shift.terms.worker, output: shift.takeOutput(), requests, failed, farmers };
}

function nameOf({ farmer, index }: Job): string {
  return `${farmer.name ?? 'farmer'} ${index + 1}`;
}
