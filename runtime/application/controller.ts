import { summarize, WhitebeamError } from '../base/errors.js';
import { ignore } from '../base/promises.js';
import { checkOptions, rules } from '../base/validate.js';
import { type Kernel, perKernel } from '../kernel/kernel.js';
import { expectStop } from '../lifecycle/expect-stop.js';
import { stopProcess, whenGone } from '../lifecycle/stop.js';
import { channels } from '../report/channels.js';
import type { ApplicationSpec, RunningApplication, StartType } from './define.js';
import { type Master, startMaster } from './master.js';

type Spec = ApplicationSpec<object>;

/** The spec behind each application that has been defined. */
export const specs = new WeakMap<object, Spec>();

/** One application, from the beginning of its start until it has ended. */
interface Entry {
  readonly spec: Spec;
  started: Promise<RunningApplication>;
  /** Present once its dependencies are up. */
  master?: Master;
  /** Present once its start has finished. */
  running?: RunningApplication;
  /** Resolves once it has ended and been forgotten. */
  ended?: Promise<void>;
  /** It was started only for another, whose own start has not finished, and goes again if that fails. */
  provisional: boolean;
  /** Someone has asked for a stop, so a start that is under way must not take for ever. */
  hurried: boolean;
  /** It has been told to stop, so its end is no failure. */
  stopping: boolean;
}

/** Keeps a runtime's applications: which run, in what order they began, and their settings. */
export class Controller {
  /** Told when a permanent application's death is about to stop them all. */
  readonly haltListeners = new Set<() => void>();
  readonly #kernel: Kernel;
  /** Those that are running are in the order in which their starts finished. */
  readonly #entries = new Map<string, Entry>();
  readonly #settings = new Map<string, object>();

  constructor(kernel: Kernel) {
    this.#kernel = kernel;
  }

  list(): RunningApplication[] {
    return [...this.#entries.values()].flatMap((entry) => entry.running ?? []);
  }

  find(name: string): RunningApplication | undefined {
    return this.#entries.get(name)?.running;
  }

  configOf(spec: Spec): object {
    return this.find(spec.name)?.config ?? { ...spec.config, ...this.#settings.get(spec.name) };
  }

  putConfig(spec: Spec, config: object): void {
    const settings = checkConfig(spec, config);
    this.#settings.set(spec.name, { ...this.#settings.get(spec.name), ...settings });
    Object.assign(this.find(spec.name)?.config ?? {}, settings);
  }

  async start(spec: Spec, config: object | undefined, type: StartType, again: boolean): Promise<RunningApplication> {
    const settings = checkConfig(spec, config ?? {});
    const present = this.#entries.get(spec.name);
    if (present?.stopping) return present.ended!.then(() => this.start(spec, config, type, again));
    if (present !== undefined && !again) {
      throw new WhitebeamError('already_started', `The application ${spec.name} is already running`);
    }
    const entry = present ?? this.#begin(spec, settings, type);
    entry.provisional = false;
    const running = await entry.started;
    for (const needed of this.#neededBy(spec)) needed.provisional = false;
    return running;
  }

  /** Stops an application, after those that depend on it. A start that is under way first finishes or is given up. */
  async stop(name: string): Promise<void> {
    const entry = this.#entries.get(name);
    if (entry === undefined) return;
    const dependants = [...this.#entries.values()].filter(({ spec }) => this.#neededBy(spec).includes(entry));
    for (const each of [entry, ...dependants]) this.#hurry(each);
    await entry.started.catch(ignore);
    for (const { spec } of dependants.reverse()) await this.stop(spec.name);
    if (entry.ended === undefined) return;
    entry.stopping = true;
    await stopProcess(entry.master!.process, 'normal');
    await entry.ended;
  }

  async stopAll(): Promise<void> {
    const entries = [...this.#entries.values()];
    for (const entry of entries) this.#hurry(entry);
    await Promise.allSettled(entries.map((entry) => entry.started));
    for (const name of [...this.#entries.keys()].reverse()) await this.stop(name);
  }

  #begin(spec: Spec, settings: object, type: StartType): Entry {
    const entry = { spec, provisional: true, hurried: false, stopping: false } as Entry;
    this.#entries.set(spec.name, entry);
    entry.started = this.#launch(entry, { ...this.configOf(spec), ...settings }, type);
    return entry;
  }

  async #launch(entry: Entry, config: object, type: StartType): Promise<RunningApplication> {
    const { spec } = entry;
    try {
      for (const dependency of dependenciesOf(spec)) {
        while (this.#entries.get(dependency.name)?.stopping) await this.#entries.get(dependency.name)!.ended;
        const needed = this.#entries.get(dependency.name) ?? this.#begin(dependency, {}, type);
        if (entry.hurried) this.#hurry(needed);
        await needed.started;
      }
      const [master, started] = startMaster(this.#kernel, spec, config);
      entry.master = master;
      if (entry.hurried) expectStop(master.process);
      await started;
      return this.#enter(entry, master, config, type);
    } catch (error) {
      this.#entries.delete(spec.name);
      await this.#rollBack(spec);
      throw error;
    }
  }

  #enter(entry: Entry, master: Master, config: object, type: StartType): RunningApplication {
    const { name } = entry.spec;
    const { runtime, reporter } = this.#kernel;
    const gone = whenGone(master.process);
    entry.ended = gone.then(({ reason }) => this.#ended(entry, type, reason));
    const exited = gone.then(({ reason }) => reason);
    // A reason that is a promise may reject.
    exited.catch(ignore);
    const stop = (): Promise<void> => this.stop(name);
    entry.running = { name, type, config, pid: master.root, exited, stop, [Symbol.asyncDispose]: stop };
    this.#entries.delete(name);
    this.#entries.set(name, entry);
    channels.application.publish({ runtime, name, action: 'started', reason: undefined });
    reporter.log('info', () => [{ event: 'application', application: name }, `Application ${name} started`]);
    return entry.running;
  }

  /** Stops what was started for a start that has failed, unless another application has come to need it. */
  async #rollBack(failed: Spec): Promise<void> {
    const candidates = this.#neededBy(failed);
    for (const entry of [...this.#entries.values()].reverse()) {
      if (!entry.provisional || !entry.running || !candidates.includes(entry)) continue;
      const needed = [...this.#entries.values()].some(({ spec }) => this.#neededBy(spec).includes(entry));
      if (!needed) await this.stop(entry.spec.name);
    }
  }

  #hurry(entry: Entry): void {
    if (entry.running !== undefined || entry.hurried) return;
    entry.hurried = true;
    if (entry.master !== undefined) return expectStop(entry.master.process);
    for (const needed of this.#neededBy(entry.spec)) this.#hurry(needed);
  }

  /** The applications, running or starting, that `spec` depends on, however indirectly. */
  #neededBy(spec: Spec): Entry[] {
    const needed = new Set(dependenciesOf(spec));
    for (const each of needed) for (const further of dependenciesOf(each)) needed.add(further);
    return [...needed].flatMap(({ name }) => this.#entries.get(name) ?? []);
  }

  #ended({ spec: { name }, stopping }: Entry, type: StartType, reason: unknown): void {
    this.#entries.delete(name);
    channels.application.publish({ runtime: this.#kernel.runtime, name, action: 'exited', reason });
    if (stopping) return;
    const halts = type === 'permanent' || (type === 'transient' && reason !== 'normal');
    const message = `The ${type} application ${name} exited (${summarize(reason)})${halts ? '; stopping the others' : ''}`;
    const level = reason === 'normal' && !halts ? 'info' : 'error';
    this.#kernel.reporter.insist(level, `exited ${name}`, { event: 'application', application: name, type }, message);
    if (!halts) return;
    for (const listener of this.haltListeners) listener();
    void this.stopAll();
  }
}

export const controllerOf = perKernel((kernel) => {
  const controller = new Controller(kernel);
  kernel.beforeStop.push(() => controller.stopAll());
  return controller;
});

function dependenciesOf(spec: Spec): Spec[] {
  return (spec.dependencies ?? []).map((application) => specs.get(application)!);
}

function checkConfig(spec: Spec, config: object): object {
  const known = Object.fromEntries(Object.keys(spec.config ?? config).map((key) => [key, rules.anything]));
  checkOptions(`The configuration of ${spec.name}`, config, known);
  return Object.fromEntries(Object.entries(config).filter(([, value]) => value !== undefined));
}
