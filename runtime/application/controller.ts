import { summarize, WhitebeamError } from '../errors.js';
import { type Kernel, perKernel } from '../kernel.js';
import { whenExited } from '../process/stop.js';
import { endpointOf } from '../process/pid.js';
import { ignore } from '../promises.js';
import { channels } from '../report/channels.js';
import { checkOptions, rules } from '../validate.js';
import type { ApplicationSpec, RunningApplication, StartType } from './define.js';
import { Master } from './master.js';

type Spec = ApplicationSpec<object>;

interface Entry {
  readonly spec: Spec;
  readonly running: RunningApplication;
  readonly stopTree: () => Promise<void>;
  /** Someone asked for the stop, so it is no failure. */
  stopping: boolean;
}

/** Keeps a runtime's applications: which run, in what order they began, and their settings. */
export class Controller {
  /** Told when a permanent application's death has stopped them all. */
  readonly haltListeners = new Set<() => void>();
  readonly #kernel: Kernel;
  readonly #entries = new Map<string, Entry>();
  readonly #starting = new Map<string, Promise<RunningApplication>>();
  readonly #settings = new Map<string, object>();

  constructor(kernel: Kernel) {
    this.#kernel = kernel;
  }

  list(): RunningApplication[] {
    return [...this.#entries.values()].map((entry) => entry.running);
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
    const entry = this.#entries.get(spec.name);
    if (entry?.stopping) return entry.running.exited.then(() => this.start(spec, config, type, again));
    const present = entry?.running ?? this.#starting.get(spec.name);
    if (present !== undefined && again) return present;
    if (present !== undefined)
      throw new WhitebeamError('already_started', `The application ${spec.name} is already running`);
    const starting = this.#launch(spec, { ...this.configOf(spec), ...settings }, type);
    this.#starting.set(spec.name, starting);
    return starting.finally(() => this.#starting.delete(spec.name));
  }

  async stop(name: string): Promise<void> {
    await this.#starting.get(name)?.catch(ignore);
    for (const { spec } of [...this.#entries.values()].reverse()) {
      if (spec.dependencies?.some((dependency) => dependency.name === name)) await this.stop(spec.name);
    }
    const entry = this.#entries.get(name);
    if (entry === undefined) return;
    entry.stopping = true;
    await entry.stopTree();
    await entry.running.exited;
  }

  async stopAll(): Promise<void> {
    await Promise.allSettled(this.#starting.values());
    for (const name of [...this.#entries.keys()].reverse()) await this.stop(name);
  }

  async #launch(spec: Spec, config: object, type: StartType): Promise<RunningApplication> {
    const runtime = this.#kernel.runtime;
    const before = new Set([...this.#entries.keys(), ...this.#starting.keys()]);
    try {
      for (const dependency of spec.dependencies ?? []) await dependency.ensureStarted({}, { runtime, type });
      const master = await Master.start({ spec, config }, { runtime, label: spec.name });
      const exited = whenExited(endpointOf(master.pid)).then((reason) => (this.#ended(entry, reason), reason));
      const stop = (): Promise<void> => this.stop(spec.name);
      const running = { name: spec.name, type, config, pid: master.root(), exited, stop, [Symbol.asyncDispose]: stop };
      const entry: Entry = { spec, running, stopTree: () => master.stop(), stopping: false };
      this.#entries.set(spec.name, entry);
      channels.application.publish({ runtime, name: spec.name, action: 'started', reason: undefined });
      this.#kernel.reporter.log('info', () => [
        { event: 'application', name: spec.name },
        `Application ${spec.name} started`,
      ]);
      return running;
    } catch (error) {
      const needed = new Set(spec.dependencies?.flatMap((dependency) => this.#withDependencies(dependency.name)));
      for (const name of [...this.#entries.keys()].reverse())
        if (needed.has(name) && !before.has(name)) await this.stop(name);
      throw error;
    }
  }

  #withDependencies(name: string): string[] {
    return [
      name,
      ...(this.#entries.get(name)?.spec.dependencies ?? []).flatMap((each) => this.#withDependencies(each.name)),
    ];
  }

  #ended({ running: { name, type }, stopping }: Entry, reason: unknown): void {
    this.#entries.delete(name);
    channels.application.publish({ runtime: this.#kernel.runtime, name, action: 'exited', reason });
    if (stopping) return;
    const halts = type === 'permanent' || (type === 'transient' && reason !== 'normal');
    const message = `The ${type} application ${name} exited (${summarize(reason)})${halts ? '; stopping the others' : ''}`;
    // Past the rate limit: this follows a burst of crashes, and is the entry that explains the outage.
    this.#kernel.reporter.write(
      reason === 'normal' && !halts ? 'info' : 'error',
      { event: 'application', name, type },
      message,
    );
    if (halts) void this.stopAll().then(() => this.haltListeners.forEach((listener) => listener()));
  }
}

export const controllerOf = perKernel((kernel) => {
  const controller = new Controller(kernel);
  kernel.beforeStop.push(() => controller.stopAll());
  return controller;
});

function checkConfig(spec: Spec, config: object): object {
  const known = Object.fromEntries(Object.keys(spec.config ?? config).map((key) => [key, rules.anything]));
  checkOptions(`The configuration of ${spec.name}`, config, known);
  return Object.fromEntries(Object.entries(config).filter(([, value]) => value !== undefined));
}
