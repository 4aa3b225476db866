import { inspect, type InspectOptionsStylized } from 'node:util';
import type { Endpoint } from './endpoint.js';

declare const accepts: unique symbol;

/** The endpoint behind a pid. */
export let endpointOf: (pid: Pid) => Endpoint;

/**
 * The address of one process for the whole of its life. `M` is what it may be sent. There is one pid object for each
 * process, so `===` compares pids, also after they have been to another node and back.
 */
export class Pid<M = unknown> {
  /** The number of the process on its node. */
  readonly id: number;
  readonly #endpoint: Endpoint;
  // A method, so that a typed pid and a plain one can stand in for each other.
  declare [accepts]?: { send(message: M): void };

  /** @internal */
  constructor(id: number, endpoint: Endpoint) {
    this.id = id;
    this.#endpoint = endpoint;
  }

  /** The node that the process is on, or `undefined` if it is in this thread. */
  get node(): string | undefined {
    return this.#endpoint.node;
  }

  toString(): string {
    return `<${this.node ?? 0}.${this.id}>`;
  }

  toJSON(): string {
    return this.toString();
  }

  [inspect.custom](_depth: number, options: InspectOptionsStylized): string {
    return options.stylize(this.toString(), 'special');
  }

  static {
    endpointOf = (pid) => pid.#endpoint;
  }
}

/** Whether `value` is a pid. */
export function isPid(value: unknown): value is Pid {
  return value instanceof Pid;
}
