import { createProgress, describeError } from '../../../support/cli/index.js';
import { findBom } from '../bom.js';
import type { Converter } from '../converter.js';
import { BadInput } from './errors.js';
import { openOutput, type Output } from './output.js';
import { openSource, type Source } from './source.js';

export interface FileJob {
  /** Paths, or `-`. */
  input: string;
  output: string;
  overwrite: boolean;
  chunkSize: number;
  signal: AbortSignal;
}

/** Converts one file or stream into another. Its errors are worded for the user of the command. */
export async function convertFile(converter: Converter, job: FileJob): Promise<void> {
  const input = await openWithHint(job);
  try {
    const output = await openOutput(job.output, job);
    try {
      await pump(converter, input, output, job.chunkSize);
      job.signal.throwIfAborted();
      await output.commit();
    } finally {
      await output.close();
    }
  } finally {
    input.close();
  }
}

async function openWithHint({ input, overwrite, signal }: FileJob): Promise<Source> {
  try {
    return await openSource(input, signal);
  } catch (error) {
    if (!overwrite || (error as NodeJS.ErrnoException).code !== 'ENOENT') throw error;
    throw new Error(`${describeError(error)}. Here -o means overwrite; iconv's -o FILE is --output=FILE.`, {
      cause: error,
    });
  }
}

async function pump(converter: Converter, input: Source, output: Output, chunkSize: number): Promise<void> {
  const progress = createProgress({ label: input.name, total: input.size });
  let head = Buffer.alloc(0);
  try {
    for await (const block of input.blocks) {
      if (head.length < 4) head = Buffer.concat([head, block.subarray(0, 4)]);
      converter.push(block, chunkSize);
      await output.write(converter.sink.borrow());
      if (!output.isTerminal) progress.update(converter.offset);
    }
    converter.end();
    await output.write(converter.sink.borrow());
  } catch (error) {
    if (!(error instanceof BadInput)) throw error;
    await output.write(error.output);
    throw new Error(`${input.name}: ${error.message}${hintFor(error, head, converter.from)}`, { cause: error });
  } finally {
    progress.clear();
  }
}

function hintFor(error: BadInput, head: Buffer, from: string): string {
  const bom = findBom(head, true);
  const isToBlame = typeof bom === 'object' && (error.offset === 0 || !bom.name.startsWith(from));
  if (isToBlame) return `. It starts with a ${bom.name} byte-order mark: try --detect-bom.`;
  return error.code === 'unmappable_character' ? '. Try -m translit, or -c to drop it.' : '';
}
