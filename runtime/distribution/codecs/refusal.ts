import { WhitebeamError } from '../../base/errors.js';

/** Thrown from deep inside a value that cannot be encoded. Each container that it passes adds its step to the path. */
export class Refusal {
  readonly steps: string[] = [];
  readonly what: string;

  constructor(what: string) {
    this.what = what;
  }

  /** The error for the sender. `subject` is where the path starts, such as `message`. */
  toError(subject: string, destination: string): WhitebeamError {
    const steps = this.steps.length > 24 ? [...this.steps.slice(0, 12), '…', ...this.steps.slice(-12)] : this.steps;
    const path = subject + steps.toReversed().join('');
    return new WhitebeamError('badarg', `${path} is ${this.what}, which cannot cross to ${destination}`);
  }
}

/** Adds a step to the path of a refusal, and gives the error back to be thrown on. */
export function within(error: unknown, key: string | number): unknown {
  if (!(error instanceof Refusal)) return error;
  error.steps.push(typeof key === 'string' && /^[a-z_$][\w$]*$/i.test(key) ? `.${key}` : `[${JSON.stringify(key)}]`);
  return error;
}

/** The words for a value of a kind that cannot cross. */
export function kindOf(value: unknown): string {
  if (typeof value === 'number') return String(value);
  if (typeof value !== 'object') return `a ${typeof value}`;
  return `an instance of ${(value as { constructor?: { name: string } }).constructor?.name}`;
}
