import { availableParallelism } from 'node:os';
import { hasCode } from '../../runtime/base/errors.js';
import { processOf } from '../../runtime/process/process-self.js';
import type { Self } from '../../runtime/process/self.js';
import { type Awaitable, ignore } from '../../runtime/base/promises.js';
import { type InRuntime, runtimeRule } from '../../runtime/kernel/runtime.js';
import { badArgument, checkOptions, checkValue, rules } from '../../runtime/base/validate.js';
import { type TaskHandle, type TaskOutcome, TaskRef } from './handle.js';
import { spawnTask, type Work } from './program.js';

/** The options of `Task.map` and `Task.mapSettled`. */
export interface MapOptions extends InRuntime {
  /** The most items that are being worked on or wait to be read; the number of cores by default. */
  concurrency?: number;
  /** Whether results come in the order of their items (the default), or as they finish. */
  ordered?: boolean;
  /** How long each task may take before it is killed. There is no limit by default. */
  timeout?: number;
  /** Kills the tasks and rejects. */
  signal?: AbortSignal;
  /** The calling process, whose end kills the tasks. */
  self?: Self;
}

export type Source<Item> = Iterable<Item> | AsyncIterable<Item>;
export type Mapper<Item, Value> = (item: Item, self: Self, index: number) => Awaitable<Value>;

/** Runs `work` on each item in a process of its own, and yields how each ended. Leaving the loop kills the rest. */
export function mapSettled<Item, Value>(
  source: Source<Item>,
  work: Mapper<Item, Value>,
  options: MapOptions = {},
): AsyncGenerator<TaskOutcome<Value> & { item: Item }, void> {
  return outcomes(source, work, options, false, undefined);
}

/** As {@link mapSettled}, but yields the results themselves, and throws the reason as soon as any task fails. */
export function map<Item, Value>(
  source: Source<Item>,
  work: Mapper<Item, Value>,
  options: MapOptions = {},
): AsyncGenerator<Value, void> {
  return values(outcomes(source, work, options, true, undefined));
}

/** Starts one task of a map somewhere other than beside its caller. */
export type TaskStarter = <Value>(work: Work<Value>) => Promise<TaskHandle<Value>>;

export async function* values<Value>(all: AsyncIterable<TaskOutcome<Value>>): AsyncGenerator<Value, void> {
  for await (const outcome of all) {
    if (outcome.type === 'exit') throw outcome.reason;
    yield outcome.value;
  }
}

/** With `failFast`, a failure comes out of turn rather than wait for the slower items before it. */
export async function* outcomes<Item, Value>(
  source: Source<Item>,
  work: Mapper<Item, Value>,
  options: MapOptions,
  failFast: boolean,
  startTask: TaskStarter | undefined,
): AsyncGenerator<TaskOutcome<Value> & { item: Item }, void> {
  checkOptions('Task.map', options, optionRules);
  checkValue('Task.map: the work', work, rules.function);
  const { concurrency = availableParallelism(), ordered = true, timeout = Infinity, self } = options;
  const creator = self && processOf(self);
  const runtime = self?.runtime ?? options.runtime;
  const signals = [options.signal, self?.signal].filter((signal) => signal !== undefined);
  const items = iteratorOf(source);
  const running = new Set<TaskHandle<Value>>();
  /** The start that a supervisor has yet to answer. */
  let starting: Promise<void> | undefined;
  /** Outcomes that have yet to be yielded, by their turn. */
  const ready = new Map<number, TaskOutcome<Value> & { item: Item }>();
  let [started, finished, yielded] = [0, 0, 0];
  let feed: 'idle' | 'reading' | 'done' = 'idle';
  let failure: { error: unknown } | undefined;
  let firstExit: (TaskOutcome<Value> & { item: Item }) | undefined;
  let wake = ignore;

  const start = (item: Item): Promise<void> | void => {
    const index = started;
    const job: Work<Value> = (task) => work(item, task, index);
    if (startTask !== undefined) return (starting = startTask(job).then((task) => follow(task, item)));
    const process = spawnTask(creator, job, { runtime });
    follow(new TaskRef<Value>(process.kernel, process.pid), item);
  };
  const follow = (task: TaskHandle<Value>, item: Item): void => {
    const index = started++;
    running.add(task);
    void settled(task, timeout).then((outcome) => {
      running.delete(task);
      ready.set(ordered ? index : finished++, { ...outcome, item });
      if (failFast && outcome.type === 'exit') firstExit ??= { ...outcome, item };
      wake();
    });
  };
  // Not awaited by the loop, so that a slow source holds back no result.
  const read = async (): Promise<void> => {
    feed = 'reading';
    try {
      const next = await items.next();
      if (feed !== 'reading') return;
      if (!next.done) await start(next.value);
      if (feed === 'reading') feed = next.done ? 'done' : 'idle';
    } catch (error) {
      [feed, failure] = ['done', { error }];
    }
    wake();
  };
  const killAll = (): Promise<unknown> => Promise.all([...running].map((task) => task.shutdown('brutal_kill')));
  const abort = (): void => {
    if (feed !== 'done') void Promise.resolve(items.return?.()).catch(ignore);
    feed = 'done';
    void killAll();
    starting?.then(killAll, ignore);
    wake();
  };

  for (const signal of signals) signal.addEventListener('abort', abort);
  try {
    for (;;) {
      for (const signal of signals) signal.throwIfAborted();
      if (feed === 'idle' && started - yielded < concurrency && firstExit === undefined) void read();
      const outcome = ready.get(yielded) ?? firstExit;
      if (outcome !== undefined) {
        ready.delete(yielded++);
        yield outcome;
      } else if ((feed as string) === 'done' && started === yielded) {
        break;
      } else {
        await new Promise<void>((resolve) => (wake = resolve));
      }
    }
    if (failure !== undefined) throw failure.error;
  } finally {
    for (const signal of signals) signal.removeEventListener('abort', abort);
    abort();
    await killAll();
  }
}

function settled<Value>(task: TaskHandle<Value>, timeout: number): Promise<TaskOutcome<Value>> {
  return task.await(timeout).then(
    (value) => ({ type: 'ok', value }),
    (error: unknown) => ({ type: 'exit', reason: hasCode(error, 'exited') ? error.cause : error }),
  );
}

function iteratorOf<Item>(source: Source<Item>): Iterator<Item> | AsyncIterator<Item> {
  const boxed = Object(source) as Source<Item>;
  if (Symbol.asyncIterator in boxed) return boxed[Symbol.asyncIterator]();
  if (Symbol.iterator in boxed) return boxed[Symbol.iterator]();
  throw badArgument('Task.map: the source', 'an iterable or an async iterable', source);
}

const optionRules = {
  concurrency: rules.limit,
  ordered: rules.boolean,
  timeout: rules.duration,
  signal: rules.signal,
  self: rules.object,
  runtime: runtimeRule,
};
