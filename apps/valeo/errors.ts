import { WhitebeamError } from '../../index.js';
import type { ProgramExit } from './types.js';

/**
 * A program ran, and ended badly or had to be stopped: `program_failed`, `not_ready`, `timeout`, `output_limit`,
 * `frame_too_large`, `exited`, `memory_limit`, `cpu_limit` or `time_limit`. `status` and `signal` say how it ended.
 */
export class ProgramError extends WhitebeamError {
  readonly status: number | null;
  readonly signal: NodeJS.Signals | null;
  /** The last 1,000 bytes that it wrote there. */
  readonly stdout: string;
  /** The last 1,000 bytes that it wrote there. */
  readonly stderr: string;

  constructor(
    code: string,
    message: string,
    exit: Pick<ProgramExit, 'status' | 'signal'>,
    details: { stdout?: string; stderr?: string; cause?: unknown } = {},
  ) {
    super(code, message, details.cause === undefined ? undefined : { cause: details.cause });
    this.status = exit.status;
    this.signal = exit.signal;
    this.stdout = details.stdout ?? '';
    this.stderr = details.stderr ?? '';
  }

  static {
    this.prototype.name = 'ProgramError';
  }
}

/** Why a program has failed: the error's code, and the words that follow the program's name. */
export interface Fault {
  code: string;
  text: string;
  cause?: unknown;
}

export function describeExit({ status, signal }: ProgramExit): string {
  return signal === null ? `exited with status ${status}` : `was ended by ${signal}`;
}
