import { existsSync } from 'node:fs';
import { open, stat } from 'node:fs/promises';
import {
  createProgress,
  describeError,
  inputName,
  paint,
  type Progress,
  UsageError,
  writeOut,
} from '../../../support/cli/index.js';
import type { ArchiveRecord } from '../read/archive-record.js';
import type { ReadOptions, Skipped } from '../read/options.js';
import { ArchiveReader } from '../read/reader.js';
import { writeWhole } from '../write/disk/whole-file.js';

/** Opens a command's input. Unless told otherwise, a skipped range is reported and makes the command fail. */
export function openArchive(file: string, options: ReadOptions): ArchiveReader {
  const onSkip = (skipped: Skipped): void => fail(describeSkip(skipped));
  return new ArchiveReader(file === '-' ? process.stdin : file, { onSkip, name: inputName(file), ...options });
}

function describeSkip({ error, length }: Skipped): string {
  return `${error.message}; skipped ${length} bytes`;
}

export function showWarnings({ name }: { name: string }, { offset, warnings }: ArchiveRecord): void {
  for (const { message } of warnings) warn(`${name}: offset ${offset}: warning: ${message}`);
}

export function warn(message: string): void {
  shown?.clear();
  process.stderr.write(`${paint('red', 'wsdk:')} ${message}\n`);
}

/** Reports a failure that the command goes on from. */
export function fail(message: string): void {
  warn(message);
  process.exitCode = 1;
}

/** Works through the files with a progress bar. One that fails does not stop the others. */
export async function eachFile(
  files: readonly string[],
  signal: AbortSignal,
  work: (file: string, progress: Progress) => Promise<void>,
): Promise<void> {
  for (const file of files) {
    const total = file === '-' ? undefined : (await stat(file).catch(() => undefined))?.size;
    shown = createProgress({ label: inputName(file), total });
    try {
      await work(file, shown);
    } catch (error) {
      if (signal.aborted || (error as NodeJS.ErrnoException).code === 'EPIPE') throw error;
      fail(describeError(error));
    } finally {
      shown.clear();
    }
  }
}

export type Write = (data: string | Uint8Array) => Promise<void>;

/** Runs `work` with a way to write to standard output or to a new file, which appears only if the work succeeds. */
export async function withOutput(path: string | undefined, work: (write: Write) => Promise<void>): Promise<void> {
  if (path === undefined || path === '-') return work(writeOut);
  refuseExisting(path);
  await writeWhole(path, async (draft) => {
    const file = await open(draft, 'wx');
    await work((data) => file.writeFile(data)).finally(() => file.close());
  });
}

export function refuseExisting(path: string): void {
  if (existsSync(path)) throw new UsageError(`${path} exists already; expected a new file`);
}

/** Lines of output, written in batches unless someone is watching. */
export class Lines {
  #text = '';

  constructor(private readonly write: Write = writeOut) {}

  async add(line: string): Promise<void> {
    this.#text += `${line}\n`;
    if (this.#text.length >= 16_384 || process.stdout.isTTY) await this.flush();
  }

  async flush(): Promise<void> {
    const text = this.#text;
    this.#text = '';
    shown?.clear();
    if (text !== '') await this.write(text);
  }
}

let shown: Progress | undefined;
