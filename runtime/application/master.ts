import { type Awaitable, ignore } from '../base/promises.js';
import type { Pid } from '../identity/pid.js';
import type { Kernel } from '../kernel/kernel.js';
import { terminate } from '../lifecycle/exit.js';
import { onceStopExpected } from '../lifecycle/expect-stop.js';
import type { Process } from '../lifecycle/process.js';
import { createProcess } from '../lifecycle/spawn.js';
import { awaitStart, Starter } from '../lifecycle/start.js';
import { stopLeftovers } from '../lifecycle/stop-all.js';
import { awaitEnd, DEFAULT_SHUTDOWN } from '../lifecycle/stop.js';
import { type Envelope, EXIT } from '../messaging/envelope.js';
import type { Exit } from '../messaging/messages.js';
import { ProcessSelf } from '../process/process-self.js';
import { reportLateError } from '../report/crash.js';
import { Behaviour, type Redaction } from '../serve/behaviour.js';
import { checkChildSpec } from '../serve/child-spec.js';
import { Child } from '../supervisor/child.js';
import { startTimer, type Timer } from '../time/timer.js';
import type { ApplicationSpec } from './define.js';

/** How long `prepStop` and `stop` each have in an application that names no `shutdown` time. */
const CALLBACK_PATIENCE = 10_000;

/** Starts the master of an application. `started` resolves when its tree is up. */
export function startMaster(kernel: Kernel, spec: ApplicationSpec<object>, config: object): [Master, Promise<unknown>] {
  let master!: Master;
  let starter!: Starter;
  createProcess(kernel, { label: spec.name, trapExit: true }, undefined, (process) => {
    process.application = process;
    process.self = new ProcessSelf(process);
    process.program = master = new Master(process, spec, config);
    starter = new Starter(process, undefined, Infinity);
  });
  return [master, starter.promise];
}

/**
 * The process above an application's tree: it starts the top process, and ends with it or takes it down. Its clean-up
 * stops whatever else the application started.
 */
export class Master extends Behaviour {
  readonly #spec: ApplicationSpec<object>;
  readonly #config: object;
  #top: Child | undefined;
  #deadline: Timer | undefined;

  constructor(process: Process, spec: ApplicationSpec<object>, config: object) {
    super(process);
    // Not in the state, which reports show: settings often hold secrets.
    this.#spec = spec;
    this.#config = config;
    this.state = spec.name;
  }

  get kind(): string {
    return 'application';
  }

  /** It keeps its own deadline, since it may begin to stop with no one asking. */
  get patience(): number {
    return Infinity;
  }

  get root(): Pid | undefined {
    return this.#top?.endpoint?.pid;
  }

  protected get redaction(): Redaction<never> {
    return {};
  }

  protected async init(): Promise<void> {
    const { process, self } = this;
    onceStopExpected(process, () => this.#setDeadline());
    self.defer(() => stopLeftovers(() => this.#members()).then(() => this.#deadline?.cancel()));
    if (this.#spec.start === undefined) return;
    const top = await self.wait(awaitStart(process, this.#spec.start(this.#config), DEFAULT_SHUTDOWN));
    this.#top = new Child(process, this.#spec.name, undefined, checkChildSpec(top));
    await this.#top.start();
  }

  protected handle({ kind, body }: Envelope): Awaitable<void> {
    if (kind === EXIT && (body as Exit).pid === this.root) this.stop((body as Exit).reason);
  }

  protected async terminate(): Promise<void> {
    this.#setDeadline();
    await this.#attempt('prepStop');
    await this.#top?.stop();
    await this.#top?.outwait();
    await this.#attempt('stop');
  }

  async #attempt(name: 'prepStop' | 'stop'): Promise<void> {
    const { process } = this;
    if (this.#spec[name] === undefined || !process.alive) return;
    let goOn = ignore;
    const lapsed = new Promise<void>((resolve) => (goOn = resolve));
    const giveUp = (): void => {
      this.#warn(`did not finish its ${name} in ${CALLBACK_PATIENCE} ms, and goes on stopping`);
      goOn();
    };
    const timer = startTimer(process.kernel, this.#spec.shutdown === undefined ? CALLBACK_PATIENCE : Infinity, giveUp);
    try {
      await Promise.race([this.#spec[name](this.#config), lapsed]);
    } catch (error) {
      reportLateError(process, error, 'clean-up');
    }
    timer.cancel();
  }

  #setDeadline(): void {
    const { shutdown = Infinity } = this.#spec;
    this.#deadline ??= startTimer(this.process.kernel, shutdown, () => {
      const members = this.#members().reverse();
      this.#warn(`overstayed its shutdown time of ${shutdown} ms, and its ${members.length} processes were ended`);
      for (const process of [...members, this.process]) terminate(process, 'killed');
      for (const process of members) void awaitEnd(process, Math.min(shutdown, 1000));
    });
  }

  #members(): Process[] {
    const master = this.process;
    return master.kernel.records().filter((process) => process.application === master && process !== master);
  }

  #warn(what: string): void {
    const { name } = this.#spec;
    const fields = { event: 'killed', application: name };
    this.process.kernel.reporter.insist('warn', `killed ${name}`, fields, `The application ${name} ${what}`);
  }
}
