import { Kernel } from './kernel.js';
import { type OpenTelemetryApi, openTelemetryRule } from './open-telemetry.js';
import { stopRuntime } from '../lifecycle/stop-all.js';
import { installStrayErrorHandler } from '../lifecycle/stray-errors.js';
import { consoleLogger, type Logger, loggerRule, silentLogger } from '../report/logger.js';
import { Reporter } from '../report/reporter.js';
import { type Clock, systemClock } from '../time/clock.js';
import { badArgument, checkOptions, type Rule, rules } from '../base/validate.js';

/** The settings of a runtime that can change while it runs. */
export interface RuntimeSettings {
  /** Where reports go: standard error by default, nowhere for `false`. A pino logger fits as it is. */
  logger?: Logger | false;
  /** Freezes every message deeply as it is sent, so that a test catches code that changes one. */
  freezeMessages?: boolean;
  /** Ends the process that caused an uncaught exception or an unhandled rejection, rather than Node. */
  containStrayErrors?: boolean;
  /** Runs the handler of each call and cast, and each task, in its caller's AsyncLocalStorage context. */
  carryContext?: boolean;
  /** The module `@opentelemetry/api`. It turns on `carryContext`, and lets a trace cross to isolates and other nodes. */
  openTelemetry?: OpenTelemetryApi;
  /**
   * Reports a process that keeps the event loop for this many milliseconds in one step, or none for `false`. The default
   * is 150, except with a `clock` of your own, so that a test's log does not depend on the speed of the machine.
   */
  longSchedule?: number | false;
}

/** A runtime's settings, and its clock, which cannot be changed later. */
export interface RuntimeOptions extends RuntimeSettings {
  clock?: Clock;
}

/** Chooses a runtime other than the default. A process's `self` has this shape too. */
export interface InRuntime {
  runtime?: Runtime;
}

/** Makes a runtime with its own processes, names, clock and logger. Choose it with the `runtime` option. */
export function createRuntime(options: RuntimeOptions = {}): Runtime {
  checkOptions('createRuntime', options, { ...settingRules, clock: clockRule });
  const { clock = systemClock, ...settings } = options;
  const runtime = new Runtime(clock);
  runtime.configure({ ...settings, longSchedule: settings.longSchedule ?? (clock === systemClock && 150) });
  return runtime;
}

/** The runtime that functions use when given no other. Inside `explore`, it is that of the run. */
export function defaultRuntime(): Runtime {
  return (shared ??= createRuntime());
}

/** Makes `runtime` the default one, and gives the one that was. */
export function swapDefaultRuntime(runtime: Runtime | undefined): Runtime | undefined {
  const before = shared;
  shared = runtime;
  return before;
}

/** The kernel that `options` chooses. */
export function kernelOf(options?: InRuntime): Kernel {
  const runtime = options?.runtime ?? defaultRuntime();
  if (!(runtime instanceof Runtime)) throw badArgument('runtime', runtimeRule.expected, runtime);
  return readKernel(runtime);
}

let shared: Runtime | undefined;
let readKernel: (runtime: Runtime) => Kernel;

/** A set of processes that share names, a clock and a logger. */
export class Runtime {
  readonly clock: Clock;
  readonly #kernel: Kernel;

  /** @internal */
  constructor(clock: Clock) {
    this.clock = clock;
    this.#kernel = new Kernel(this, clock);
    this.#kernel.reporter = new Reporter(this.#kernel, consoleLogger);
  }

  /** The logger that reports go to. */
  get logger(): Logger {
    return this.#kernel.reporter.logger;
  }

  /** `Math.random()`, except that under `explore` it gives the same numbers whenever a run is repeated. */
  random(): number {
    return this.#kernel.random();
  }

  /** Changes the settings that are given and keeps the rest. */
  configure(settings: RuntimeSettings): void {
    checkOptions('configure', settings, settingRules);
    const kernel = this.#kernel;
    if (settings.logger !== undefined) kernel.reporter.logger = settings.logger || silentLogger;
    kernel.freezeMessages = settings.freezeMessages ?? kernel.freezeMessages;
    kernel.openTelemetry = settings.openTelemetry ?? kernel.openTelemetry;
    kernel.carryContext = settings.carryContext ?? (settings.openTelemetry !== undefined || kernel.carryContext);
    kernel.containStrayErrors = settings.containStrayErrors ?? kernel.containStrayErrors;
    if (settings.longSchedule !== undefined) kernel.longSchedule = settings.longSchedule || Infinity;
    if (kernel.containStrayErrors) installStrayErrorHandler();
  }

  /** Stops every application and then every process, youngest first, and resolves when their clean-up has run. */
  stop(): Promise<void> {
    return stopRuntime(this.#kernel);
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.stop();
  }

  static {
    readKernel = (runtime) => runtime.#kernel;
  }
}

export const runtimeRule: Rule = {
  expected: 'a runtime from createRuntime',
  test: (value) => value instanceof Runtime,
};

const clockRule: Rule = {
  expected: 'a clock with the methods now, monotonic and wake',
  test: (value) =>
    (['now', 'monotonic', 'wake'] as const).every((key) => typeof (value as Clock)?.[key] === 'function'),
};

const settingRules = {
  logger: loggerRule,
  freezeMessages: rules.boolean,
  containStrayErrors: rules.boolean,
  carryContext: rules.boolean,
  openTelemetry: openTelemetryRule,
  longSchedule: rules.either(rules.positiveDuration, rules.oneOf(false)),
};
