// The fast path: copies the bytes that a character became before, from a memo. Its loops are WebAssembly, built from
// scripts/trens/skim.wat, since the same loops in JavaScript spend most of their time on bounds checks.
import type { Sink } from '../converter/sink.js';
import loops from './loops.json' with { type: 'json' };

/** How a loop finds a character's key: one byte, one or two, a unit of two, or UTF-8. */
export type Loop = 'single' | 'double' | 'units' | 'utf8';

/** The most new input that can be skimmed at once. There is room for a carried sequence besides. */
export const WINDOW = 64 * 1024;

const ROOM = WINDOW + 64;
const OUTPUT = 16;
const INPUT = OUTPUT + 3 * ROOM + 16;
const MEMOS = INPUT + ROOM;
/** The `single` loop needs the most: an entry for each byte, and a double one for each pair of bytes. */
const MEMO_SIZE = 0x100 * 4 + 0x10000 * 8;
const MOST_MEMOS = 16;

/** The thread's skimmer; none where WebAssembly cannot be had, and then every character takes the slow path. */
export function sharedSkimmer(): Skimmer | undefined {
  try {
    return wasm && (shared ??= new Skimmer(wasm));
  } catch {
    // V8 reserves 10 GB of addresses for any memory, which `ulimit -v` may refuse. Each attempt costs a full collection.
    return (wasm = undefined);
  }
}

/** All conversions share it, so what `load` sets up lasts only until the caller yields. */
export class Skimmer {
  readonly #bytes: Uint8Array;
  readonly #view: DataView;
  readonly #loops: Record<Loop, (at: number, end: number, memo: number) => number>;
  /** The address of each memo, oldest first. Conversions of one kind share one, so that a short text is fast too. */
  readonly #memos = new Map<string, number>();
  #memo = 0;
  /** What to add to a position in the input to get its address. */
  #shift = 0;

  constructor({ Instance, Memory, Module }: Wasm) {
    const memory = new Memory({ initial: Math.ceil((MEMOS + MOST_MEMOS * MEMO_SIZE) / 0x10000) });
    const module = new Module(Buffer.from(loops.base64, 'base64'));
    this.#loops = new Instance(module, { trens: { memory } }).exports;
    this.#bytes = new Uint8Array(memory.buffer);
    this.#view = new DataView(memory.buffer);
  }

  /** Takes in a piece of input, and turns to the memo for this `kind` of conversion. */
  load(kind: string, input: Uint8Array, start: number, end: number): this {
    this.#memo = this.#memos.get(kind) ?? this.#newMemo(kind);
    this.#bytes.set(input.subarray(start, end), INPUT);
    this.#shift = INPUT - start;
    return this;
  }

  /** Converts up to the first character that is not in the memo, and says where that is. */
  skim(loop: Loop, at: number, end: number, sink: Sink): number {
    const stop = this.#loops[loop](at + this.#shift, end + this.#shift, this.#memo) - this.#shift;
    if (stop > at) sink.append(this.#bytes, OUTPUT, this.#view.getInt32(0, true));
    return stop;
  }

  /** An entry is up to three bytes, lowest first, under their count in the top byte. 0 is not known yet. */
  remember(key: number, output: Buffer, start: number, count: number): void {
    if (key < 0 || count < 1 || count > 3) return;
    this.#view.setInt32(this.#memo + key * 4, output.readUIntLE(start, count) | (count << 24), true);
  }

  #newMemo(kind: string): number {
    let address = MEMOS + this.#memos.size * MEMO_SIZE;
    if (this.#memos.size === MOST_MEMOS) {
      const [oldest, itsAddress] = this.#memos.entries().next().value!;
      this.#memos.delete(oldest);
      address = itsAddress;
      this.#bytes.fill(0, address, address + MEMO_SIZE);
    }
    this.#memos.set(kind, address);
    return address;
  }
}

/** TypeScript declares WebAssembly only along with the DOM. */
interface Wasm {
  Module: new (bytes: Uint8Array) => object;
  Memory: new (size: { initial: number }) => { buffer: ArrayBuffer };
  Instance: new (module: object, imports: object) => { exports: Record<Loop, (...addresses: number[]) => number> };
}

let wasm = (globalThis as unknown as { WebAssembly?: Wasm }).WebAssembly;
let shared: Skimmer | undefined;
