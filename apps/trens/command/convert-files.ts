import { describeError } from '../../../support/cli/index.js';
import { findBom } from '../converter/bom.js';
import type { Converter } from '../converter/converter.js';
import { BadInput } from './errors.js';
import type { FilePlan } from './operands.js';
import { openOutput, type Output } from './output.js';
import { pump } from './pump.js';
import { openSource, type Source } from './source.js';

export interface FileJob extends FilePlan {
  chunkSize: number;
  verbose: boolean | undefined;
  /** Whether the encoding of the input was taken from the locale. */
  isFromLocale: boolean;
  signal: AbortSignal;
}

/** Converts each input, with a converter of its own, into one output. Errors are worded for the user of the command. */
export async function convertFiles(converters: readonly Converter[], job: FileJob): Promise<void> {
  let output: Output | undefined;
  try {
    for (const [n, converter] of converters.entries()) {
      if (job.verbose) process.stderr.write(`${job.inputs[n]}:\n`);
      const input = await openWithHint(job.inputs[n]!, job);
      try {
        output ??= await openOutput(job);
        await pump(converter, input, output, job.chunkSize);
      } catch (error) {
        if (!(error instanceof BadInput)) throw error;
        throw new Error(`${input.name}: ${error.message}${hintFor(error, converter.from, job)}`, { cause: error });
      } finally {
        input.close();
      }
    }
    job.signal.throwIfAborted();
    await output?.commit();
  } finally {
    await output?.close();
  }
}

async function openWithHint(path: string, { overwrite, signal }: FileJob): Promise<Source> {
  try {
    return await openSource(path, signal);
  } catch (error) {
    if (!overwrite || (error as NodeJS.ErrnoException).code !== 'ENOENT') throw error;
    const hint = "Here -o means overwrite; for iconv's -o FILE, use --output=FILE or trens --iconv.";
    throw new Error(`${describeError(error)}. ${hint}`, { cause: error });
  }
}

function hintFor(error: BadInput, from: string, { isFromLocale }: FileJob): string {
  const bom = findBom(error.head, true);
  const isToBlame = typeof bom === 'object' && (error.offset === 0 || !bom.name.startsWith(from));
  if (isToBlame) return `. It starts with a ${bom.name} byte-order mark: try --detect-bom.`;
  if (error.code === 'unmappable_character') return '. Try -m translit, or -c to drop it.';
  return isFromLocale ? `. ${from} is the locale's encoding; name the input's, as in -f latin1.` : '';
}
