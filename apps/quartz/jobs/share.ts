import { hasCode, type Runtime } from '../../../index.js';
import type { Change, Memory, Register } from './register.js';

/** How long a job waits before it asks again: a store that has failed, or one whose record must be repaired. */
const [RETRY, RETRY_UNREADABLE] = [250, 60_000];
const KEPT_CLAIMS = 8;

/** One job's dealings with a store: one request at a time, whose answer is dropped if the job has been cancelled. */
export class Share {
  /** While this is set, the job is in no agenda. */
  isAsking = false;
  /** Resolves when the latest request has been answered, or has failed. */
  attempt: Promise<void> = Promise.resolve();
  readonly #register: Register;
  readonly #runtime: Runtime;
  readonly #name: string;
  /** A time that was claimed with no answer. Only such a claim may be found and acted on, or a run could start twice. */
  #unanswered: number | undefined;
  #cancelRetry: (() => void) | undefined;
  #ended = false;

  constructor(register: Register, runtime: Runtime, name: string) {
    this.#register = register;
    this.#runtime = runtime;
    this.#name = name;
  }

  /** Gives the job's memory, which begins now if the job is new to the store. */
  recall(madeAt: number, then: (memory: Memory) => void): void {
    const begin: Change = (memory) => memory ?? { format: 1, origin: madeAt, runs: 0, claims: [] };
    this.#ask(begin, then, () => this.recall(madeAt, then));
  }

  /** Claims the run that is `due`, and the times up to `through` with it. After a failure, `again` is called instead. */
  claim(
    { due, through, maxRuns }: { due: number; through: number; maxRuns: number },
    then: (isWon: boolean, memory: Memory) => void,
    again: () => void,
  ): void {
    const { instance } = this.#register;
    const change: Change = (stored) => {
      const memory = stored ?? { format: 1, origin: due, runs: 0, claims: [] };
      if (due <= (memory.through ?? -Infinity) || memory.runs >= maxRuns) return memory;
      this.#unanswered = due;
      const claims = [...memory.claims.slice(1 - KEPT_CLAIMS), [due, instance] as Memory['claims'][number]];
      return { ...memory, runs: memory.runs + 1, through, lastRun: this.#runtime.clock.now(), claims };
    };
    const answered = (memory: Memory): void => {
      const isWon =
        this.#unanswered === due && memory.claims.some((claim) => claim[0] === due && claim[1] === instance);
      this.#unanswered = undefined;
      then(isWon, memory);
    };
    this.#ask(change, answered, again);
  }

  end(): void {
    this.#ended = true;
    this.#cancelRetry?.();
  }

  #ask(change: Change, then: (memory: Memory) => void, again: () => void): void {
    this.isAsking = true;
    const unlessEnded = (next: () => void): void => {
      this.isAsking = false;
      if (!this.#ended) next();
    };
    this.attempt = this.#register
      .update(this.#name, (memory) => (this.#ended ? memory : change(memory)))
      .then(
        (memory) => unlessEnded(() => then(memory!)),
        (error) => {
          if (this.#ended) return;
          const delay = hasCode(error, 'unreadable') ? RETRY_UNREADABLE : RETRY;
          this.#cancelRetry = this.#runtime.clock.wake(
            delay,
            () => unlessEnded(again),
            !hasCode(error, 'store_closed'),
          );
        },
      );
  }
}
