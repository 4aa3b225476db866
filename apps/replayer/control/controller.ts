import { type Pid, type Self, type Status, WhitebeamError } from '../../../index.js';
import type { ReplayerConfig, Ring } from '../config.js';
import type { Input, ReadOptions } from '../read/inputs.js';
import { Reading, type ReadSummary } from '../read/read.js';
import type { ResultBatch, ConfigSource, Pace } from '../ring/protocol.js';
import { type ReplayOptions, Run } from './run.js';
import { Shares } from './shares.js';
import type { ReplayReport } from './tally.js';

/** What `prepare` found, and how many requests each node was given. */
export interface Prepared extends ReadSummary {
  /** From the first request to the last, at the recorded speed. */
  duration: number;
  nodes: { node: string; requests: number }[];
}

/** The controller's state. It does one long piece of work at a time, and answers other calls meanwhile. */
export class Controller {
  readonly #self: Self;
  readonly #config: () => ReplayerConfig;
  #ring: Ring | undefined;
  #tasks: { inputs: Input[]; options: ReadOptions } | undefined;
  #speed = 1;
  #workers: number | undefined;
  #prepared: { shares: Shares; skipped: number } | undefined;
  #run: Run | undefined;
  #work: { state: string; done: Promise<unknown>; stop: () => void } | undefined;
  /** The threads of one ring must be gone before those of the next take their names. */
  #released: Promise<unknown> = Promise.resolve();

  constructor(self: Self, configOf: ConfigSource) {
    this.#self = self;
    this.#config = () => configOf(self.runtime);
    self.defer(() => this.#release());
  }

  changeRing(ring: Ring): Promise<unknown> {
    this.#checkIdle('changeRing');
    this.#ring = ring;
    return this.#release();
  }

  changeTasks(inputs: Input[], options: ReadOptions): Promise<unknown> {
    this.#checkIdle('changeTasksFile');
    this.#tasks = { inputs, options };
    return this.#release();
  }

  changePace({ speed, workers }: Partial<Pace>): void {
    this.#speed = speed ?? this.#speed;
    this.#workers = workers ?? this.#workers;
    this.#run?.setPace(this.#pace());
  }

  prepare(given: AbortSignal | undefined): Promise<Prepared> {
    this.#checkIdle('prepare');
    if (this.#tasks === undefined) throw new WhitebeamError('no_tasks_file', 'prepare: call changeTasksFile first');
    const { inputs, options } = this.#tasks;
    const stopper = new AbortController();
    const signal = AbortSignal.any([stopper.signal, this.#self.signal, given ?? [], options.signal ?? []].flat());
    const reading = new Reading(inputs, { ...options, signal }, this.#config().logParsers);
    return this.#perform('preparing', this.#deal(reading, signal), () => stopper.abort());
  }

  replay(speed: number | undefined, options: ReplayOptions): Promise<ReplayReport> {
    this.#checkIdle('replay');
    if (this.#prepared === undefined) throw new WhitebeamError('not_prepared', 'replay: call prepare first');
    const { shares, skipped } = this.#prepared;
    const gone = shares.members.find(({ isDown }) => isDown);
    if (gone)
      throw new WhitebeamError('not_prepared', `replay: the node ${gone.node} has lost its share; prepare again`);
    const config = this.#config();
    this.changePace({ speed });
    const run = (this.#run = new Run(this.#self, shares, this.#pace(), skipped, options));
    const conducted = new Promise<void>((resolve, reject) => {
      const body = (self: Self<ResultBatch>): Promise<void> => run.conduct(self, config).then(resolve, reject);
      this.#self.spawnLink(body, { label: 'replay' });
    });
    const reported = conducted.finally(() => (run.isOver = true)).then(() => run.report());
    return this.#perform('replaying', reported, () => run.halt());
  }

  async stop(): Promise<void> {
    this.#work?.stop();
    await this.#work?.done;
  }

  statistics(): ReplayReport | undefined {
    return this.#run?.report();
  }

  status(): Status {
    const state = this.#work?.state ?? (this.#prepared ? 'prepared' : 'idle');
    const values = { state, speed: this.#speed, workers: this.#pace().workers };
    if (this.#run === undefined) return { values };
    const totals = this.#run.tally.totals();
    const { total, sent, failed, dropped, lost } = totals;
    const progress = total === 0 ? 1 : (sent + failed + dropped + lost) / total;
    return { values: { ...values, ...totals }, rows: this.#run.tally.nodes.map((node) => ({ ...node })), progress };
  }

  noteDown(pid: Pid | undefined): void {
    for (const member of this.#prepared?.shares.members ?? []) member.isDown ||= member.pid === pid;
  }

  async #deal(reading: Reading, signal: AbortSignal): Promise<Prepared> {
    await this.#release();
    const shares = new Shares(this.#self);
    this.#prepared = { shares, skipped: 0 };
    try {
      await shares.gather(this.#ring ?? this.#config().ring, this.#config, signal);
      await shares.deal(reading, signal);
      signal.throwIfAborted();
    } catch (error) {
      this.#prepared = undefined;
      await shares.release();
      throw error;
    }
    this.#prepared = { shares, skipped: reading.summary.skipped };
    const nodes = shares.members.map(({ node, requests }) => ({ node, requests }));
    return { ...reading.summary, duration: shares.last - shares.first, nodes };
  }

  #perform<T>(state: string, work: Promise<T>, stop: () => void): Promise<T> {
    const finished = work.finally(() => (this.#work = undefined));
    this.#work = { state, done: finished.catch(() => {}), stop };
    return finished;
  }

  #release(): Promise<unknown> {
    const shares = this.#prepared?.shares;
    this.#prepared = undefined;
    return (this.#released = Promise.allSettled([this.#released, shares?.release()]).then(() => {}));
  }

  #pace(): Pace {
    return { speed: this.#speed, workers: this.#workers ?? this.#config().workerPoolSize };
  }

  #checkIdle(subject: string): void {
    if (this.#work)
      throw new WhitebeamError('running', `${subject}: the replayer is ${this.#work.state}; stop it first`);
  }
}
