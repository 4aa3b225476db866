import { ignore } from '../../base/promises.js';
import type { Kernel } from '../../kernel/kernel.js';
import { createRuntime, kernelOf } from '../../kernel/runtime.js';
import { createClockWithLeap } from '../virtual-clock.js';
import { mix, seededRandom } from './order/chance.js';
import { kill, victims } from './order/kills.js';
import type { Lane } from './order/lanes.js';
import type { ExploreContext, Limits, Test } from './options.js';
import type { Departure } from './order/schedule.js';
import { actors, ExploringScheduler } from './order/scheduler.js';
import type { Story } from './explain/story.js';
import { following, type Strategy } from './order/strategies.js';
import { ExploringTimers } from './order/timers.js';
import { callsInACircle, describeWaits } from './explain/waits.js';

export type Failure =
  | { code: 'test_failed' | 'deadlock'; thrown: unknown; waits?: string[] }
  | { code: 'deadlock' | 'step_limit' | 'time_limit'; waits: string[] };

/** After this many steps without a message, whoever is still running is taken to be polling, and time may pass. */
const POLLING = 1000;

const resolved = Promise.resolve();

// Taken now, since fake timers replace it.
const nextTick = process.nextTick.bind(process);

/**
 * One run of a test. It goes from step to step on `nextTick`, which comes once every microtask of the last step has
 * run. The event loop never turns meanwhile, so nothing real can decide the order.
 */
export class Run {
  readonly kernel: Kernel;
  readonly scheduler = new ExploringScheduler();
  /** The schedule that would repeat this run. */
  readonly departures: Departure[] = [];
  /** The name of each step that it took, and the fingerprint as that began. */
  readonly steps: number[] = [];
  readonly fingerprints: number[] = [];
  failure: Failure | undefined;
  story: Story | undefined;
  /** Called whenever it takes quiet to mean that nothing more will come. */
  onQuiet = ignore;
  readonly #context: ExploreContext;
  readonly #leap: (until: number) => 'moved' | 'no_timer' | 'too_far';
  readonly #settlers: (() => void)[] = [];
  #limits: Limits;
  #strategy: Strategy;
  #over = false;
  #circle: string[] | undefined;
  #lastQuiet = 0;
  /** How many steps have found no lane to run, which is what names such a step. */
  #quiets = 0;

  constructor(strategy: Strategy, limits: Limits) {
    const { clock, leap } = createClockWithLeap(Date.UTC(2000, 0));
    const runtime = createRuntime({ clock, logger: false });
    this.kernel = Object.assign(kernelOf({ runtime }), {
      scheduler: this.scheduler,
      timers: new ExploringTimers(clock, this.scheduler),
      random: seededRandom(mix(strategy.chance, 2)),
    });
    const io = ((value, label) => this.scheduler.io(value, label)) as ExploreContext['io'];
    this.#context = { runtime, clock, io, random: () => runtime.random() };
    this.#leap = leap;
    this.#strategy = strategy;
    this.#limits = limits;
  }

  /** Plays the test until it ends or fails. That is over before the event loop next turns. */
  play(test: Test): void {
    this.#drive(() => test(this.#context));
  }

  /** Stops what the test has left running, in the ordinary order, and kills what will not stop. */
  stop(): void {
    this.#strategy = following({ chance: 0, departures: [] });
    this.#limits = { maxSteps: this.scheduler.stepCount + this.#limits.maxSteps, maxTime: Infinity };
    this.#drive(() => this.kernel.runtime.stop());
  }

  killAll(): void {
    for (const process of this.kernel.processes()) kill(process);
  }

  settle(): Promise<void> {
    return new Promise((resolve) => this.#settlers.push(resolve));
  }

  /** Each drive has its own end, since a test that was given up may still finish while the runtime stops. */
  #drive(work: () => unknown): void {
    let current = true;
    const end = (failure?: Failure): void => {
      if (!current) return;
      current = false;
      if (!this.#over) this.failure = failure;
      this.#over = true;
    };
    const next = (): void => {
      if (!current) return;
      const failure = this.scheduler.finishStep() ? undefined : this.#step();
      if (failure === undefined) void resolved.then(afterMicrotasks);
      else end(failure);
    };
    const afterMicrotasks = (): void => nextTick(next);
    actors
      .run(this.scheduler.test, async () => work())
      .then(
        () => end(),
        (thrown: unknown) => end({ code: this.#circle ? 'deadlock' : 'test_failed', thrown, waits: this.#circle }),
      );
    void resolved.then(afterMicrotasks);
  }

  #step(): Failure | undefined {
    const { scheduler } = this;
    const now = ++scheduler.stepCount;
    if (now > this.#limits.maxSteps) return this.#stuck('step_limit');
    const polling = now - Math.max(scheduler.lastPost, this.#lastQuiet) > POLLING;
    const lane = scheduler.ready.length > 0 && !polling ? this.#strategy.choose(scheduler.ready, now) : undefined;
    const name = lane?.next ?? mix(++this.#quiets, -3);
    if (!this.#over) this.#record(name, lane);
    const killed = this.#over ? false : this.#killBefore(name, now);
    if (lane === undefined) return killed ? undefined : this.#afterQuiet(polling);
    const step = scheduler.take(lane);
    if (!this.#over) this.story?.step(name, lane.actor, step);
    actors.run(lane.actor, step.run);
    return undefined;
  }

  /** A step that was overtaken waits for the one before it. With the ordinary order, that gives this very run. */
  #record(name: number, lane: Lane | undefined): void {
    const { scheduler, steps } = this;
    if (lane !== undefined) {
      const overtaken = lane.overtakenBy;
      if (overtaken !== undefined) this.departures.push({ type: 'hold', step: name, other: overtaken });
      lane.overtakenBy = undefined;
      for (const other of scheduler.ready.slice(0, scheduler.ready.indexOf(lane))) other.overtakenBy = name;
    }
    steps.push(name);
    this.fingerprints.push((scheduler.fingerprint = mix(scheduler.fingerprint, name)));
  }

  /** The schedule of this run, with the steps that were still being held when it ended. */
  schedule(): Departure[] {
    const held = this.scheduler.ready.filter(({ overtakenBy }) => overtakenBy !== undefined);
    return [...this.departures, ...held.map(({ next }): Departure => ({ type: 'hold', step: next, other: 0 }))];
  }

  #killBefore(step: number, now: number): boolean {
    const candidates = () => victims(this.kernel).map((process) => this.scheduler.actorOf(process));
    const victim = this.#strategy.victim(step, now, candidates);
    if (victim === undefined) return false;
    this.departures.push({ type: 'kill', step, other: victim.key });
    this.story?.kill(victim);
    kill(victim.process!);
    return true;
  }

  #afterQuiet(polling: boolean): Failure | undefined {
    this.#lastQuiet = this.scheduler.stepCount;
    this.onQuiet();
    if (this.#settlers.length > 0) return void this.#settlers.shift()!();
    // Timeouts will break a circle of calls, and the test may allow for that. If it then fails, this is why.
    this.#circle ??= callsInACircle(this);
    const outcome = this.#leap(this.#limits.maxTime);
    if (outcome === 'too_far') return this.#stuck('time_limit');
    return outcome === 'no_timer' && !polling ? this.#stuck('deadlock') : undefined;
  }

  #stuck(code: 'deadlock' | 'step_limit' | 'time_limit'): Failure {
    this.onQuiet();
    return { code, waits: describeWaits(this) };
  }
}
