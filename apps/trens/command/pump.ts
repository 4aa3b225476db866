import { createProgress } from '../../../support/cli/index.js';
import type { Converter } from '../converter/converter.js';
import { BadInput } from './errors.js';
import type { Output } from './output.js';
import type { Source } from './source.js';

/** Converts all of `input`. At bad input it writes what came before, and throws `BadInput`. */
export async function pump(converter: Converter, input: Source, output: Output, chunkSize: number): Promise<void> {
  const progress = createProgress({ label: input.name, total: input.size });
  let head = Buffer.alloc(0);
  try {
    for await (const block of input.blocks) {
      if (head.length < 4) head = Buffer.concat([head, block.subarray(0, 4)]);
      converter.sink.reserve(2 * block.length);
      converter.push(block, chunkSize);
      await output.write(converter.sink.borrow());
      if (!output.isTerminal) progress.update(converter.offset);
    }
    converter.end();
    await output.write(converter.sink.borrow());
  } catch (error) {
    if (!(error instanceof BadInput)) throw error;
    await output.write(error.output);
    throw Object.assign(error, { head });
  } finally {
    progress.clear();
    converter.sink.shrink();
  }
}
