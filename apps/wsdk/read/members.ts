import { hasCode } from '../../../index.js';
import { asBuffer, ByteWindow } from '../bytes.js';
import type { Compression, Member } from '../compression/compression.js';
import { Damage } from '../errors.js';
import type { Input } from './input.js';
import { Runs } from './runs.js';

/** A member up to this size is verified before any of it is used; a larger one is streamed. */
const WHOLE_MEMBER = 4 * 1024 * 1024;
const WHOLE_ATTEMPTS = 3;

/** A place between members: its position in the decompressed bytes, and its offset in the file. */
interface Boundary {
  position: number;
  offset: number;
}

/**
 * The decompressed bytes of an archive, as one run, and where its members meet. Damage ends the run and waits in
 * `damage`, so that a look ahead never costs the record before it.
 */
export class Members extends ByteWindow {
  damage: Damage | undefined;
  /** Where the member that is open, or damaged, begins. */
  current: Boundary;
  #boundaries: Boundary[];
  #member: AsyncIterator<Uint8Array> | undefined;
  /** The members at the front of the input. */
  #ready: Member[] = [];
  readonly #runs: Runs;

  constructor(
    private readonly input: Input,
    readonly compression: Compression,
  ) {
    super();
    this.#runs = new Runs(input, compression);
    this.position = input.position;
    this.current = { position: this.position, offset: input.position };
    this.#boundaries = [this.current];
  }

  async more(): Promise<boolean> {
    if (this.damage !== undefined) return false;
    try {
      if (this.#member !== undefined) await this.#continue(this.#member, 1);
      else if (this.#ready.length > 0) this.#accept(this.#ready.shift()!);
      else if (this.input.bytes.length > 0 || (await this.input.fill(1))) await this.#begin();
      else return false;
    } catch (error) {
      if (error === this.input.failure || hasCode(error, 'unsupported')) throw error;
      const code = hasCode(error, 'truncated') ? 'truncated' : 'damaged';
      const message = `${this.compression.name}: ${(error as Error).message}`;
      this.damage = error instanceof Damage ? error : new Damage(code, message, { cause: error });
    }
    return true;
  }

  /** The file offset of a member that ends at `position`. */
  endAt(position: number): number | undefined {
    return this.#boundaries.find((boundary) => boundary.position === position)?.offset;
  }

  /** The file offset of the last member that begins between `from` and here. Earlier boundaries are forgotten. */
  startSince(from: number): number | undefined {
    const start = this.#boundaries.findLast(({ position }) => position >= from && position <= this.position);
    this.#boundaries = this.#boundaries.filter(({ position }) => position >= this.position);
    return start?.offset;
  }

  async close(): Promise<void> {
    await this.#member?.return?.();
  }

  async #begin(): Promise<void> {
    const { input, compression } = this;
    this.#ready = await this.#runs.next();
    if (this.#ready.length > 0) return this.#accept(this.#ready.shift()!);
    for (let attempt = 1; compression.decompressSync !== undefined; attempt++) {
      const whole = compression.decompressSync(input.bytes, WHOLE_MEMBER);
      if (whole !== undefined) return this.#accept(whole);
      if (attempt === WHOLE_ATTEMPTS || input.bytes.length > WHOLE_MEMBER / 4 || !(await input.more())) break;
    }
    this.#member = compression.decompress(input)[Symbol.asyncIterator]();
    await this.#continue(this.#member, WHOLE_MEMBER);
  }

  /** Takes `wanted` bytes or the rest of the member. What precedes a cut is true, but not what precedes damage. */
  async #continue(member: AsyncIterator<Uint8Array>, wanted: number): Promise<void> {
    const held: Buffer[] = [];
    const release = (): void => held.forEach((chunk) => this.append(chunk));
    try {
      for (let size = 0; size < wanted;) {
        const next = await member.next();
        if (next.done) return (release(), this.#end());
        held.push(asBuffer(next.value));
        size += next.value.length;
      }
      release();
    } catch (error) {
      if (hasCode(error, 'truncated')) release();
      throw error;
    }
  }

  #accept({ data, consumed }: Member): void {
    this.input.skip(consumed);
    this.append(asBuffer(data));
    this.#end();
  }

  #end(): void {
    if (this.input.position <= this.current.offset) throw new Error('a member took no bytes');
    this.#member = undefined;
    const position = this.position + this.bytes.length;
    // Of a run of empty members, the two ends are enough.
    if (this.#boundaries.at(-2)?.position === position) this.#boundaries.pop();
    this.current = { position, offset: this.input.position };
    this.#boundaries.push(this.current);
  }
}
