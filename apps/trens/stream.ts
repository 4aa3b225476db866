import { Transform, type TransformCallback } from 'node:stream';
import { checkOptions, rules } from '../../index.js';
import type { Converter } from './converter/converter.js';
import { createConverter } from './converter/create.js';
import { ConversionError } from './errors.js';
import { bytesOf, splitOpenPair } from './converter/input.js';
import { type ConvertOptions, convertRules } from './options.js';

/** The options of `convert`, for a stream. */
export interface ConvertStreamOptions extends ConvertOptions {
  /** Destroys the stream when it aborts. */
  signal?: AbortSignal;
}

/**
 * A Transform from one encoding to another, whose result does not depend on where its input is cut. Each chunk of
 * output holds whole characters. On bad input it gives what came before, and then fails with a `ConversionError`.
 *
 *     await pipeline(createReadStream(path), createConvertStream({ from: 'latin1' }), process.stdout);
 */
export function createConvertStream(options: ConvertStreamOptions): Transform {
  checkOptions('createConvertStream', options, { ...convertRules, signal: rules.signal }, ['from']);
  return new ConvertStream(createConverter(options), options.signal);
}

class ConvertStream extends Transform {
  readonly #converter: Converter;
  #openPair = '';
  /** Reports the failure. It waits for the reader, since destroying a stream discards what it holds. */
  #fail: (() => void) | undefined;

  constructor(converter: Converter, signal: AbortSignal | undefined) {
    super({ decodeStrings: false, signal });
    this.#converter = converter;
  }

  override _transform(chunk: Buffer | string, encoding: BufferEncoding, done: TransformCallback): void {
    this.#attempt(done, () => {
      if (typeof chunk === 'string' && /^utf-?8$/i.test(encoding)) {
        const [whole, open] = splitOpenPair(this.#openPair + chunk);
        this.#openPair = open;
        this.#converter.push(bytesOf(whole, this.#converter.from));
      } else {
        this.#releaseOpenPair();
        this.#converter.push(typeof chunk === 'string' ? Buffer.from(chunk, encoding) : chunk);
      }
    });
  }

  override _flush(done: TransformCallback): void {
    this.#attempt(done, () => {
      this.#releaseOpenPair();
      this.#converter.end();
    });
  }

  override read(size?: number): unknown {
    const chunk: unknown = super.read(size);
    const isStarved = chunk === null && size !== 0;
    if (this.#fail && (this.readableLength === 0 || isStarved)) {
      process.nextTick(this.#fail);
      this.#fail = undefined;
    }
    return chunk;
  }

  #releaseOpenPair(): void {
    if (this.#openPair) this.#converter.push(bytesOf(this.#openPair, 'UTF-8'));
    this.#openPair = '';
  }

  #attempt(done: TransformCallback, work: () => void): void {
    try {
      work();
    } catch (error) {
      if (error instanceof ConversionError && error.output.length > 0) this.push(error.output);
      const hasReader = this.readableFlowing !== null;
      if (hasReader && this.readableLength > 0) this.#fail = () => done(error as Error);
      else done(error as Error);
      return;
    }
    const { sink } = this.#converter;
    done(null, sink.length > 0 ? sink.take() : undefined);
  }
}
