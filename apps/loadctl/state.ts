import { badArgument, defaultRuntime, type InRuntime, type Runtime } from '../../index.js';
import { Gate } from './admission/gate.js';
import { type Config, type LoadReading, presets } from './config.js';
import type { MemoryReading } from './memory/reading.js';
import { Waiters } from './waiters.js';

/** What the flagmen of one runtime write and everyone reads, without a message. */
export class State {
  readonly runtime: Runtime;
  readonly waiters: Waiters;
  readonly gate: Gate;
  /** How many members have been killed, by priority. */
  readonly kills = new Map<number, number>();
  config: Readonly<Config> = presets.node;
  /** Settles when the first start is over. Once there is one, use no longer starts the application. */
  begun: Promise<unknown> | undefined;
  overloaded = false;
  highMem = false;
  /** The latest samples. A flagman that is not running has none. */
  sample: { reading: LoadReading; credit: number } | undefined;
  memory: MemoryReading | undefined;

  constructor(runtime: Runtime) {
    this.runtime = runtime;
    this.waiters = new Waiters(runtime.clock);
    this.gate = new Gate(this);
  }

  setOverloaded(overloaded: boolean): void {
    if (overloaded === this.overloaded) return;
    this.overloaded = overloaded;
    if (overloaded) this.waiters.hold();
    else this.waiters.release(this.config.releaseTime);
  }
}

export function stateOf(options?: InRuntime): State {
  const runtime = options?.runtime ?? defaultRuntime();
  let state = states.get(runtime);
  if (state !== undefined) return state;
  if (!(runtime instanceof defaultRuntime().constructor)) {
    throw badArgument('runtime', 'a runtime from createRuntime', runtime);
  }
  states.set(runtime, (state = new State(runtime)));
  return state;
}

const states = new WeakMap<Runtime, State>();
