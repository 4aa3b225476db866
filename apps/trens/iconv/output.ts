import { existsSync } from 'node:fs';
import { isStandardOutput, openOutput, type Output } from '../command/output.js';
import { isSameFile } from '../command/source.js';

/** An output that, like iconv's, is opened by its first byte. */
export class IconvOutput implements Output {
  /** How many bytes were written. */
  size = 0;
  readonly isTerminal = process.stdout.isTTY;
  readonly #path: string;
  readonly #inputs: string[];
  #output: Output | undefined;

  constructor(path: string, inputs: string[]) {
    this.#path = path;
    this.#inputs = inputs;
  }

  async write(bytes: Buffer): Promise<void> {
    if (bytes.length === 0) return;
    this.size += bytes.length;
    this.#output ??= await this.#open();
    await this.#output.write(bytes);
  }

  /** An empty result makes no file, but must not leave an earlier result looking like this one. */
  async commit(): Promise<void> {
    if (existsSync(this.#path)) this.#output ??= await this.#open();
    await this.#output?.commit();
  }

  async close(): Promise<void> {
    await this.#output?.close();
  }

  /** A file is written where it is, unless it is an input too: that one is replaced only by a whole result. */
  async #open(): Promise<Output> {
    const [output, inputs] = [this.#path, this.#inputs];
    if (isStandardOutput(output) || inputs.some((input) => isSameFile(input, output))) {
      return openOutput({ inputs, output, overwrite: true, keepsCopy: false });
    }
    return (await import('../command/output-file.js')).openInPlace(output);
  }
}
