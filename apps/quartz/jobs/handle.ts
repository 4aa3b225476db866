import { inspect } from 'node:util';
import type { Entry } from './entry.js';
import type { Job, JobInfo } from './types.js';

/** Whether `value` is the handle of a job. */
export function isJob(value: unknown): value is Job {
  return value instanceof JobHandle;
}

export class JobHandle implements Job {
  readonly #entry: Entry;

  constructor(entry: Entry) {
    this.#entry = entry;
  }

  get id(): number {
    return this.#entry.id;
  }

  get name(): string | undefined {
    return this.#entry.plan.name;
  }

  info(): JobInfo {
    return this.#entry.info();
  }

  async cancel(): Promise<boolean> {
    return this.#entry.cancel();
  }

  async pause(): Promise<void> {
    this.#entry.pause();
  }

  async resume(): Promise<void> {
    this.#entry.resume();
  }

  async runNow(): Promise<boolean> {
    return this.#entry.runNow();
  }

  [inspect.custom](): string {
    return `Job(${this.name ?? this.id}: ${this.#entry.plan.words})`;
  }
}
