import { isDown, type Self } from '../../../index.js';
import { parseThreshold } from '../../../support/traffic/index.js';
import type { ReplayerConfig } from '../config.js';
import type { ResultBatch, Pace, SendOptions } from '../ring/protocol.js';
import { CALL_TIMEOUT, onNode, type Shares } from './shares.js';
import { OWN_COUNTS, type ReplayReport, Tally, type Totals } from './tally.js';

/** How to replay. */
export interface ReplayOptions extends SendOptions {
  /** Conditions under which the report has not `passed`, such as `p99>200ms`, `5xx>0` or `mismatched>1%`. */
  failIf?: readonly string[];
  /** Told of the totals so far, several times a second while requests are ending. */
  onProgress?: (totals: Totals) => void;
  /** Stops the replay as `stop` does. The report still comes. */
  signal?: AbortSignal;
}

/** One replay, as the controller sees it. */
export class Run {
  readonly tally: Tally;
  isOver = false;
  readonly #self: Self;
  readonly #shares: Shares;
  readonly #options: ReplayOptions;
  readonly #skipped: number;
  #pace: Pace;
  #start: number | undefined;
  #end: number | undefined;
  #isHalted = false;

  constructor(self: Self, shares: Shares, pace: Pace, skipped: number, options: ReplayOptions) {
    this.#self = self;
    this.#shares = shares;
    this.#pace = pace;
    this.#skipped = skipped;
    this.#options = options;
    this.tally = new Tally(shares.members, options);
  }

  /** The body of a process that lasts as long as the replay. Its own pid keeps one replay's batches from the next. */
  async conduct(self: Self<ResultBatch>, { connectorNode, nodeInfoHandlers }: ReplayerConfig): Promise<void> {
    const { members, first: origin, period } = this.#shares;
    const { failIf: _, onProgress, signal, timeout = 60_000, loop = 1, ...sending } = this.#options;
    const halt = (): void => this.halt();
    signal?.addEventListener('abort', halt);
    self.defer(() => (signal?.removeEventListener('abort', halt), this.#tell('halt')));
    if (signal?.aborted) halt();
    const monitors = members.map(({ pid }) => self.monitor(pid));
    const settings = { ...sending, timeout, loop, connectorNode, nodeInfoHandlers, origin, period, listener: self.pid };
    const arming = members.map(({ node, share }, index) =>
      onNode(node, () => share.call('arm', { ...settings, index }, { timeout: CALL_TIMEOUT })),
    );
    await self.wait(Promise.all(arming));

    // Each node starts when it hears this, so the machines' clocks need not agree.
    this.#start = self.runtime.clock.monotonic();
    this.#tell(this.#isHalted ? 'halt' : 'pace');
    const playing = new Set(members.keys());
    while (playing.size > 0) {
      const message = await self.receive();
      if (isDown(message)) {
        const index = monitors.indexOf(message.ref);
        if (playing.delete(index)) this.tally.settle(index, 'lost');
      } else if (message.type === 'results' && playing.has(message.index)) {
        this.tally.add(message);
        if (message.isLast && playing.delete(message.index)) this.tally.settle(message.index, 'dropped');
      }
      onProgress?.(this.tally.totals());
    }
    this.#end = self.runtime.clock.monotonic();
  }

  setPace(pace: Pace): void {
    if (this.isOver) return;
    this.#pace = pace;
    if (this.#start !== undefined) this.#tell('pace');
  }

  halt(): void {
    if (this.isOver) return;
    this.#isHalted = true;
    if (this.#start !== undefined) this.#tell('halt');
  }

  report(): ReplayReport {
    const now = this.#end ?? this.#self.runtime.clock.monotonic();
    const { target, failIf = [], warmup = 0, loop = 1 } = this.#options;
    return this.tally.report({
      ...this.#pace,
      title: target === undefined ? 'replayer' : `replayer at ${target}`,
      duration: Math.max(0, now - (this.#start ?? now) - warmup),
      span: loop > 1 ? this.#shares.period : this.#shares.last - this.#shares.first,
      skipped: this.#skipped,
      thresholds: failIf.map((condition) => parseThreshold(condition, OWN_COUNTS)),
      interrupted: this.#isHalted,
    });
  }

  #tell(order: 'pace' | 'halt'): void {
    for (const { share, isDown: isGone } of this.#shares.members) {
      if (isGone) continue;
      if (order === 'pace') share.cast('pace', this.#pace);
      else share.cast('halt');
    }
  }
}
