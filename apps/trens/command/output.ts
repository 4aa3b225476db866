import { writeOut } from '../../../support/cli/index.js';
import type { FilePlan } from './operands.js';
import { isSameFile } from './source.js';

/** Where converted bytes go. */
export interface Output {
  isTerminal?: boolean;
  /** Once it resolves, `bytes` may be reused. */
  write(bytes: Buffer): Promise<void>;
  /** Makes a file appear, whole. */
  commit(): Promise<void>;
  /** Discards a file that was not committed. */
  close(): Promise<void>;
}

/** Opens a file, a device or, for `-`, standard output. */
export async function openOutput(plan: FilePlan): Promise<Output> {
  if (isStandardOutput(plan.output)) return standardOutput(plan.inputs);
  return (await import('./output-file.js')).openFile(plan);
}

export function isStandardOutput(path: string): boolean {
  return path === '-' || path === '/dev/stdout';
}

function standardOutput(inputs: string[]): Output {
  // Appending to the input would never reach its end.
  if (inputs.some((input) => isSameFile(input, 1))) {
    throw new Error('standard output is the input file; to convert a file in place, name it twice and give -o');
  }
  return { isTerminal: process.stdout.isTTY, write: writeOut, commit: async () => {}, close: async () => {} };
}
