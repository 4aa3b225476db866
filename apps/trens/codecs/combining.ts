// Encodings in which letters and combining marks do not map one to one.
import type { Sink } from '../converter/sink.js';
import { forEachInRuns } from '../tables/runs.js';
import { pairKey } from '../tables/table.js';
import { type Codec, type Decoder, type Encoder, INCOMPLETE } from './codec.js';

/** A single-byte set whose letter and marks are read as one character, where Unicode has one: CP1255, CP1258, TCVN. */
export function composing(plain: Codec, runs: string): Codec {
  const composed = new Map<number, number>();
  forEachInRuns(runs, (pair, codePoint) => composed.set(pair, codePoint));
  const letters = new Set([...composed.keys()].map(letterOf));
  const decoder = (inner: Decoder): Decoder => ({
    length: 1,
    key: -1,
    read(input, at, end, last) {
      let codePoint = inner.read(input, at, end, last);
      for (this.length = 1; letters.has(codePoint); this.length++) {
        if (at + this.length === end) return last ? codePoint : INCOMPLETE;
        const joined = composed.get(pairKey(codePoint, inner.read(input, at + this.length, end, last)));
        if (joined === undefined) break;
        codePoint = joined;
      }
      return codePoint;
    },
  });
  return { decoder: () => decoder(plain.decoder()), encoder: () => plain.encoder() };
}

/** A double-byte set in which a few codes stand for a letter and a mark: Big5-HKSCS. */
export function pairing(plain: Codec, runs: string): Codec {
  const pairs = new Map<number, number>();
  forEachInRuns(runs, (code, pair) => pairs.set(code, pair));
  const decoder = (inner: Decoder): Decoder => ({
    length: 1,
    key: -1,
    read(input, at, end, last) {
      const pair = at + 1 < end ? pairs.get((input[at]! << 8) | input[at + 1]!) : undefined;
      const codePoint = pair === undefined ? inner.read(input, at, end, last) : letterOf(pair);
      this.length = pair === undefined ? inner.length : 2;
      this.second = pair === undefined ? undefined : pair % 0x10000;
      return codePoint;
    },
  });
  return { decoder: () => decoder(plain.decoder()), encoder: () => pairingEncoder(plain.encoder(), pairs) };
}

function pairingEncoder(inner: Encoder, pairs: Map<number, number>): Encoder {
  const codes = new Map([...pairs].map(([code, pair]) => [pair, code]));
  const letters = new Set([...codes.keys()].map(letterOf));
  let held: number | undefined;
  const finish = (sink: Sink): void => {
    if (held !== undefined) inner.write(held, sink);
    held = undefined;
  };
  const write = (codePoint: number, sink: Sink): boolean => {
    const code = held === undefined || codePoint > 0xffff ? undefined : codes.get(pairKey(held, codePoint));
    if (code !== undefined) {
      held = undefined;
      sink.putCode(code);
      return true;
    }
    finish(sink);
    if (!letters.has(codePoint)) return inner.write(codePoint, sink);
    held = codePoint;
    return true;
  };
  return { write, finish };
}

function letterOf(pair: number): number {
  return Math.floor(pair / 0x10000);
}
