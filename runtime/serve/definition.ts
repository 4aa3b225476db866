import type { Kernel } from '../kernel/kernel.js';
import type { Address } from '../identity/address.js';
import { kernelFor, spawnRules } from '../process/spawn.js';
import { creatorIn, ProcessSelf, processOf } from '../process/process-self.js';
import type { Process } from '../lifecycle/process.js';
import type { Self, SpawnOptions } from '../process/self.js';
import { createProcess } from '../lifecycle/spawn.js';
import { waitFor, waitOfTheDead } from '../lifecycle/wait.js';
import { type InRuntime, kernelOf } from '../kernel/runtime.js';
import { type ChildSpec, checkChildSpec, idFromName, type Supervision, supervisionRules } from './child-spec.js';
import { attempt } from '../base/promises.js';
import { checkOptions, rules } from '../base/validate.js';
import type { Handle, Started } from './handle.js';
import { Starter } from '../lifecycle/start.js';

/** The options of `start` and `startLink`. */
export interface StartOptions extends SpawnOptions {
  /** How long `init` may take before the process is killed. There is no limit by default. */
  timeout?: number;
}

/** How to start a child, and how to supervise it. Its id defaults to its name, or else the definition's. */
export interface ChildOptions extends Omit<StartOptions, 'runtime'>, Supervision {}

/** `[argument, options]`, where the argument may be left out if `undefined` will do for it. */
export type Arguments<Argument, Options> = undefined extends Argument
  ? [argument?: Argument, options?: Options]
  : [argument: Argument, options?: Options];

/** A kind of process. Every `define…` function returns one. */
export interface Definition<Argument, H extends Handle> {
  /** Starts a process, and resolves once its `init` has finished. A failure is a `start_failed` with the cause. */
  start(...rest: Arguments<Argument, StartOptions>): Promise<Started<H>>;
  /** As `start`, with a link to `self`, which becomes the parent. */
  startLink(self: Self, ...rest: Arguments<Argument, StartOptions>): Promise<Started<H>>;
  /** A child spec for a supervisor. */
  child(...rest: Arguments<Argument, ChildOptions>): ChildSpec<Started<H>>;
  /** A handle for a process that is started elsewhere. Given a name it follows restarts; a pid will do too. */
  named(address: Address, options?: InRuntime): H;
  /** The same definition, with more members on its handles: what an Erlang module's client functions are. */
  extend<More extends object>(members: (handle: H) => More & ThisType<H & More>): Definition<Argument, H & More>;
}

/** What a behaviour supplies to become a {@link Definition}. */
export interface Blueprint<H> {
  kind: string;
  label: string | undefined;
  /** The user's callbacks, for `sys.changeCode`. */
  callbacks: unknown;
  /** Defaults for child specs. */
  supervision?: Supervision;
  /** The class of its process record, if that is not the usual one. */
  record?: typeof Process;
  /** Gives a new process its program, which must acknowledge the start. */
  equip(process: Process, starter: Starter): void;
  handle(kernel: Kernel, address: Address): H;
}

export function createDefinition<Argument, H extends Handle>(blueprint: Blueprint<H>): Definition<Argument, H> {
  const begin = (
    argument: unknown,
    options?: StartOptions,
    parent?: Process,
    supervised = false,
  ): Promise<Started<H>> => {
    let starter!: Starter;
    const equip = (process: Process): void => {
      process.label ??= blueprint.label;
      process.self = new ProcessSelf(process);
      starter = new Starter(process, argument, options?.timeout ?? Infinity);
      starter.supervised = supervised;
      (successorOf(blueprint.callbacks) ?? blueprint).equip(process, starter);
    };
    const kernel = kernelFor(options, parent);
    const process = createProcess(kernel, options, parent, equip, parent ?? creatorIn(options), blueprint.record);
    const started = kernel.scheduler.relay(starter.promise, process, 'start');
    return started.then(() => blueprint.handle(kernel, process.pid) as Started<H>);
  };
  const beginLinked = (
    self: Self,
    argument: unknown,
    options?: StartOptions,
    supervised?: boolean,
  ): Promise<Started<H>> => {
    const parent = processOf(self);
    return parent.alive ? waitFor(parent, begin(argument, options, parent, supervised)) : waitOfTheDead(parent);
  };
  const definition: Definition<Argument, H> = {
    start: async (...[argument, options]) => begin(argument, checked(options)),
    startLink: (self, ...[argument, options]) => attempt(() => beginLinked(self, argument, checked(options))),
    child(...[argument, options = {}]) {
      const start = (self: Self, how: StartOptions): Promise<Started<H>> => beginLinked(self, argument, how, true);
      return childSpec<Started<H>>(
        options,
        { ...blueprint.supervision, label: blueprint.label ?? blueprint.kind },
        start,
      );
    },
    named: (address, options) => blueprint.handle(kernelOf(options), address),
    extend: <More extends object>(members: (handle: H) => More) =>
      createDefinition<Argument, H & More>({
        ...blueprint,
        handle(kernel, address) {
          // The members get a handle of their own, so that one may replace `stop` or `call` and still use it.
          const more = Object.getOwnPropertyDescriptors(members(blueprint.handle(kernel, address)));
          return Object.defineProperties(blueprint.handle(kernel, address), more) as H & More;
        },
      }),
  };
  blueprints.set(definition, blueprint);
  return definition;
}

/** Sorts a child's options into those for its supervisor and those for `start`. */
export function childSpec<H>(
  options: ChildOptions,
  defaults: Omit<ChildSpec, 'start'>,
  start: (supervisor: Self, options: StartOptions) => ReturnType<ChildSpec<H>['start']>,
): ChildSpec<H> {
  checkOptions('child', options, childRules);
  const { name, trapExit, mailbox, timeout, label, ...supervision } = options;
  const startOptions = { name, trapExit, mailbox, timeout, label: label ?? supervision.id };
  return checkChildSpec({
    ...defaults,
    ...idFromName(name),
    ...definedOnly(supervision),
    label: label ?? defaults.label,
    start: (self: Self) => start(self, startOptions),
  });
}

/** The blueprint of `value`, if it is a definition. */
export function blueprintOf(value: unknown): Blueprint<unknown> | undefined {
  return blueprints.get(value as object);
}

/** Has every later start of `old`, and of what it superseded, run the code of `next`. */
export function supersede(old: Blueprint<unknown>, next: Blueprint<unknown>): void {
  successors ??= new WeakMap();
  // Going back to an earlier version must not close a circle.
  successors.delete(next.callbacks as object);
  if (old.callbacks !== next.callbacks) successors.set(old.callbacks as object, next);
}

/** The newest code that has superseded these callbacks. */
export function successorOf(callbacks: unknown): Blueprint<unknown> | undefined {
  const next = successors?.get(callbacks as object);
  return next && (successorOf(next.callbacks) ?? next);
}

/** Keyed by callbacks, which a definition shares with those that `extend` makes of it. */
let successors: WeakMap<object, Blueprint<unknown>> | undefined;
const blueprints = new WeakMap<object, Blueprint<unknown>>();
const startRules = { ...spawnRules, timeout: rules.duration };
const { runtime: _, ...inheritedRules } = startRules;
const childRules = { ...inheritedRules, ...supervisionRules };

function checked(options: StartOptions | undefined): StartOptions | undefined {
  if (options !== undefined) checkOptions('start', options, startRules);
  return options;
}

function definedOnly<T extends object>(options: T): Partial<T> {
  return Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined)) as Partial<T>;
}
