import { WhitebeamError } from '../../index.js';
import type { ProgramExit } from './types.js';

/**
 * A program ran, and ended badly: `program_failed`, `not_ready`, `memory_limit`, `cpu_limit` or `time_limit`.
 * `status` and `signal` say how it ended.
 */
export class ProgramError extends WhitebeamError {
  readonly status: number | null;
  readonly signal: NodeJS.Signals | null;

  constructor(code: string, message: string, exit: Pick<ProgramExit, 'status' | 'signal'>) {
    super(code, message);
    this.status = exit.status;
    this.signal = exit.signal;
  }

  static {
    this.prototype.name = 'ProgramError';
  }
}

export function describeExit({ status, signal }: ProgramExit): string {
  return signal === null ? `exited with status ${status}` : `was ended by ${signal}`;
}
