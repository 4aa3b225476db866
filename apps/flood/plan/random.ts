const DEGREE = 31;

/** glibc's `random()`, which Flood draws from: an additive feedback generator of 31 words. */
export class Random {
  readonly #seed: number;
  #words: Int32Array | undefined;
  #rear = 0;

  /** Stream 0 has the original's numbers. Each farmer has its own, so that their timing cannot change a run. */
  constructor(seed: number, stream = 0) {
    this.#seed = stream === 0 ? seed | 0 : scramble(scramble(seed | 0) + stream);
  }

  /** A whole number from 0 to 2³¹ − 1. */
  next(): number {
    const words = this.#words ?? this.#sow();
    const front = (this.#rear + 3) % DEGREE;
    words[front]! += words[this.#rear]!;
    this.#rear = (this.#rear + 1) % DEGREE;
    return words[front]! >>> 1;
  }

  /** From 0 up to 1. */
  fraction(): number {
    return this.next() / 2 ** 31;
  }

  #sow(): Int32Array {
    const words = (this.#words = new Int32Array(DEGREE));
    const modulus = 2 ** 31 - 1;
    words[0] = this.#seed || 1;
    for (let at = 1; at < DEGREE; at++) words[at] = (((16807 * words[at - 1]!) % modulus) + modulus) % modulus;
    for (let skipped = 0; skipped < 10 * DEGREE; skipped++) this.next();
    return words;
  }
}

/** Nearby seeds give related streams, so they are spread out first. */
function scramble(value: number): number {
  const mixed = Math.imul(value ^ (value >>> 16), 0x45d9f3b);
  return Math.imul(mixed ^ (mixed >>> 16), 0x45d9f3b);
}
