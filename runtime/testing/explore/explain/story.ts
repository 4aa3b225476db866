import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { safeInspect } from '../../../base/errors.js';
import { type Endpoint, isLocal } from '../../../identity/endpoint.js';
import { endpointOf } from '../../../identity/pid.js';
import type { Kernel } from '../../../kernel/kernel.js';
import type { Process } from '../../../lifecycle/process.js';
import { CALL, CAST, type Envelope, EXIT, INTERNAL, opened, SYSTEM } from '../../../messaging/envelope.js';
import { type Exit, isDown } from '../../../messaging/messages.js';
import type { LifecycleEvents } from '../../../report/channels.js';
import type { Actor, Step } from '../order/lanes.js';
import type { Departure } from '../order/schedule.js';
import type { ExploringScheduler } from '../order/scheduler.js';
import { titleOf } from './waits.js';

/** A longer story keeps its end, and the lines around each place where the order mattered. */
const MOST_LINES = 40;

/** Writes down who sent what to whom in a run, and marks where the run left the ordinary order. */
export class Story {
  readonly #kernel: Kernel;
  readonly #lines: { text: string; marked?: boolean; times?: number }[] = [];
  readonly #holds: Map<number, number>;
  /** What each step so far was, by its name. */
  readonly #steps = new Map<number, string>();
  #time = 0;

  constructor(kernel: Kernel, scheduler: ExploringScheduler, departures: readonly Departure[]) {
    this.#kernel = kernel;
    this.#holds = new Map(departures.filter(({ type }) => type === 'hold').map(({ step, other }) => [step, other]));
    scheduler.onPost = (from, to, item) => item.kind === INTERNAL || this.#add(describePost(from, to, item));
    subscribe('whitebeam:spawn', this.#onSpawn);
    subscribe('whitebeam:exit', this.#onExit);
  }

  step(name: number, actor: Actor, step: Step): void {
    const text = describeStep(actor, step);
    this.#steps.set(name, text);
    if (!this.#holds.has(name)) return void ((step.kind === 'io' || step.kind === 'outcome') && this.#add(text));
    const other = this.#steps.get(this.#holds.get(name)!);
    this.#holds.delete(name);
    this.#add(
      `${text}   <- the order mattered: only ${other ? `after ${other}` : 'when nothing else could run'}`,
      true,
    );
  }

  kill(victim: Actor): void {
    this.#add(`the explorer kills ${titleOf(victim.process)}   <- the moment mattered`, true);
  }

  /** Ends the story, with the steps that were still being held back. */
  close(scheduler: ExploringScheduler): string[] {
    unsubscribe('whitebeam:spawn', this.#onSpawn);
    unsubscribe('whitebeam:exit', this.#onExit);
    scheduler.onPost = undefined;
    for (const { next, actor, steps } of scheduler.ready.filter(({ next }) => this.#holds.has(next))) {
      this.#holds.delete(next);
      this.#add(`not yet: ${describeStep(actor, steps[0]!)}   <- the order mattered`, true);
    }
    const lines = this.#lines;
    const marks = lines.flatMap(({ marked }, index) => (marked ? index : [])).slice(0, 10);
    const kept = (index: number): boolean =>
      index >= lines.length - (lines.length > MOST_LINES ? MOST_LINES / 2 : MOST_LINES) ||
      marks.some((mark) => index >= mark - 4 && index <= mark + 1);
    const texts = lines.map(({ text, times }) => (times === undefined ? text : `${text}, ${times} times`));
    return texts.flatMap((text, index) => (kept(index) ? text : index === 0 || kept(index - 1) ? '…' : []));
  }

  #add(text: string, marked = false): void {
    const now = this.#kernel.clock.monotonic();
    if (now !== this.#time) this.#lines.push({ text: `the clock moves to ${(this.#time = now)} ms` });
    const last = this.#lines.at(-1);
    if (last?.text === text) last.times = (last.times ?? 1) + 1;
    else this.#lines.push({ text, marked });
  }

  /** Namesakes are numbered in the order in which they are first given a title. */
  readonly #onSpawn = (event: unknown): void => {
    titleOf(endpointOf((event as LifecycleEvents['whitebeam:spawn']).pid));
  };

  readonly #onExit = (event: unknown): void => {
    const { runtime, pid, reason } = event as LifecycleEvents['whitebeam:exit'];
    if (runtime === this.#kernel.runtime) this.#add(`${titleOf(endpointOf(pid))} exits: ${show(reason)}`);
  };
}

function describePost(from: Actor, to: Process, item: Envelope): string {
  if (item.kind === EXIT) return `${titleOf(endpointOf((item.body as Exit).pid))} -> ${describeMessage(to, item)}`;
  const sender = isDown(item.body) && item.body.pid ? endpointOf(item.body.pid) : from.process;
  return `${titleOf(sender)} -> ${describeMessage(to, item)}`;
}

function describeMessage(to: Process, item: Envelope, title = `${titleOf(to)}: `): string {
  if (item.kind === SYSTEM) return `${title}${item.name}`;
  if (item.kind === EXIT || isDown(item.body))
    return `${title}${(item.body as Exit).type} ${show((item.body as Exit).reason)}`;
  const message = to.program?.redactMessage ? to.program.redactMessage(opened(item)) : opened(item);
  if (item.kind !== CALL && item.kind !== CAST) return `${title}${show(message)}`;
  const argument = message instanceof Object && 'argument' in message ? message.argument : message;
  return `${title}${item.kind === CALL ? 'call' : 'cast'} ${item.name}(${argument === undefined ? '' : show(argument)})`;
}

function describeStep({ process }: Actor, step: Step): string {
  const title = titleOf(process);
  switch (step.kind) {
    case 'io':
      return `${title} gets its io(${step.label ?? (step.value === undefined ? '' : show(step.value))})`;
    case 'outcome':
      if (step.what === 'exit') return `${title} hears that ${titleOf(step.from)} has ended`;
      if (step.what === 'start')
        return `${title} hears that ${titleOf(step.from)} ${step.failed ? 'failed' : 'started'}`;
      return `${titleOf(step.from)} -> ${title}: ${step.failed ? 'failure of' : 'reply to'} ${step.what}: ${showReply(step.from, step.value)}`;
    case 'timer':
      return `a timer of ${title} fires`;
    case 'wake':
      return `${title} wakes`;
    case 'turn':
      return process?.first ? `${title} takes ${describeMessage(process, process.first, '')}` : `${title} runs`;
  }
}

/** A reply is often the state, so that of a process with a redaction hook is left out. */
function showReply(from: Endpoint, value: unknown): string {
  const { hasSecrets } = (isLocal(from) ? from.program : undefined) ?? {};
  return hasSecrets === false || value instanceof Error ? show(value) : '…';
}

/** Pids keep counting from run to run, and the story must not change with them. */
function show(value: unknown): string {
  const text = value instanceof Error ? String(value) : safeInspect(value, { breakLength: Infinity, depth: 2 });
  const line = text.replaceAll(/<0\.\d+>|#Ref<\d+>/g, '<…>').split('\n', 1)[0]!;
  return line.length > 80 ? `${line.slice(0, 79)}…` : line;
}
