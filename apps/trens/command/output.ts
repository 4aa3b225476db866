import { fstatSync, statSync } from 'node:fs';
import { writeOut } from '../../../support/cli/index.js';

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
export async function openOutput(path: string, job: { input: string; overwrite: boolean }): Promise<Output> {
  if (path === '-' || path === '/dev/stdout') return standardOutput(job.input);
  return (await import('./output-file.js')).openFile(path, job.overwrite);
}

function standardOutput(input: string): Output {
  const [source, target] = [input === '-' ? fstatSync(0) : statSync(input), fstatSync(1)];
  // Appending to the input would never reach its end.
  if (target.isFile() && source.dev === target.dev && source.ino === target.ino) {
    throw new Error('standard output is the input file; to convert a file in place, name it twice and give -o');
  }
  return { isTerminal: process.stdout.isTTY, write: writeOut, commit: async () => {}, close: async () => {} };
}
