import type { Pid } from '../identity/pid.js';
import type { Awaitable } from '../base/promises.js';
import { type InRuntime, kernelOf, runtimeRule } from '../kernel/runtime.js';
import type { ChildSpec } from '../serve/child-spec.js';
import { checkOptions, rules } from '../base/validate.js';
import { controllerOf, specs } from './controller.js';

/**
 * What follows when an application's tree exits: a permanent one stops every other application (and, under `run`,
 * Node); a transient one does so unless the reason is `'normal'`; a temporary one is only reported.
 */
export type StartType = 'permanent' | 'transient' | 'temporary';

/** What `defineApplication` takes. */
export interface ApplicationSpec<Config extends object> {
  name: string;
  /** Started first, in this order, if they are not running yet. */
  dependencies?: readonly Application<object>[];
  /** The defaults. Settings given at the start are laid over them; one that is not among them is refused. */
  config?: Config;
  /** Gives the child spec of the application's top process, usually a supervisor. Without it there is no tree. */
  start?(config: Config): Awaitable<ChildSpec>;
  /** Runs before the tree is shut down. */
  prepStop?(config: Config): unknown;
  /** Runs after the tree has ended, for whatever reason. */
  stop?(config: Config): unknown;
  /**
   * How long the whole stop may take before every process of the application is killed. Without it, `prepStop` and
   * `stop` have 10 s each, and the tree has the shutdown times of its children.
   */
  shutdown?: number;
}

/** How an application is started. */
export interface ApplicationOptions extends InRuntime {
  /** `'temporary'` by default, as in OTP. Dependencies that this start brings up get the same type. */
  type?: StartType;
}

/** An application that has been started. */
export interface RunningApplication<Config extends object = object> extends AsyncDisposable {
  readonly name: string;
  readonly type: StartType;
  readonly config: Readonly<Config>;
  /** The top process of its tree, if it has one. */
  readonly pid: Pid | undefined;
  /** Resolves with the reason once the application has ended. */
  readonly exited: Promise<unknown>;
  /** Stops it, after any running applications that depend on it. Its own dependencies go on. */
  stop(): Promise<void>;
}

/** A supervision tree with a name, settings and dependencies, of which a runtime runs at most one. */
export interface Application<Config extends object = object> {
  readonly name: string;
  /** Starts it and its dependencies. A failure stops what it had started. A second start is `already_started`. */
  start(config?: Partial<Config>, options?: ApplicationOptions): Promise<RunningApplication<Config>>;
  /** As `start`, but gives the running application if there is one. */
  ensureStarted(config?: Partial<Config>, options?: ApplicationOptions): Promise<RunningApplication<Config>>;
  /** Stops it if it is running. */
  stop(options?: InRuntime): Promise<void>;
  /** The running application, if there is one. */
  running(options?: InRuntime): RunningApplication<Config> | undefined;
  /** Its settings: those it is running with, or else those it would start with. */
  getConfig(options?: InRuntime): Readonly<Config>;
  /** Lays settings over the present ones. That is also how a dependency is configured before it is started. */
  putConfig(config: Partial<Config>, options?: InRuntime): void;
}

/** Defines an application. Nothing is started. */
export function defineApplication<Config extends object = object>(spec: ApplicationSpec<Config>): Application<Config> {
  checkOptions('defineApplication', spec, specRules, ['name']);
  const begin = async (config: object | undefined, options: ApplicationOptions, again: boolean) => {
    checkOptions('start', options, startRules);
    const started = await controllerOf(kernelOf(options)).start(spec, config, options.type ?? 'temporary', again);
    return started as RunningApplication<Config>;
  };
  const application: Application<Config> = {
    name: spec.name,
    start: (config, options = {}) => begin(config, options, false),
    ensureStarted: (config, options = {}) => begin(config, options, true),
    stop: (options) => controllerOf(kernelOf(options)).stop(spec.name),
    running: (options) => controllerOf(kernelOf(options)).find(spec.name) as RunningApplication<Config> | undefined,
    getConfig: (options) => controllerOf(kernelOf(options)).configOf(spec) as Config,
    putConfig: (config, options) => controllerOf(kernelOf(options)).putConfig(spec, config),
  };
  specs.set(application, spec);
  return application;
}

/** The running applications, in the order in which they started. */
export function whichApplications(options?: InRuntime): RunningApplication[] {
  return controllerOf(kernelOf(options)).list();
}

/** Stops every application, in the reverse of the order in which they started. */
export function stopApplications(options?: InRuntime): Promise<void> {
  return controllerOf(kernelOf(options)).stopAll();
}

/** Whether `value` came from {@link defineApplication}. */
export function isApplication(value: unknown): value is Application {
  return specs.has(value as object);
}

const specRules = {
  name: rules.text,
  dependencies: {
    expected: 'an array of applications from defineApplication',
    test: (value: unknown) => Array.isArray(value) && value.every(isApplication),
  },
  config: rules.object,
  start: rules.function,
  prepStop: rules.function,
  stop: rules.function,
  shutdown: rules.duration,
};

const startRules = { type: rules.oneOf('permanent', 'transient', 'temporary'), runtime: runtimeRule };
