import { Decoder } from './decode.js';
import { Encoder } from './encode.js';
import { Scanner } from './scanner.js';
import * as tag from './tags.js';
import { atom, atomValue, BitString, charlist, listValue, mapValue, MAX_DEPTH, Tuple } from './types.js';

/** The most bits in one integer segment of a binary. */
const MAX_SEGMENT_BITS = 1024;

/** Reads one term from Erlang source; the final full stop may be left out. An error gives the line and column. */
export function parseTerm(text: string): unknown {
  const scanner = new Scanner(text);
  const result = term(scanner, 0);
  scanner.accept('.');
  return scanner.atEnd ? result : scanner.fail('the end');
}

/** Reads terms that each end in a full stop, as `file:consult` does. */
export function parseTerms(text: string): unknown[] {
  const scanner = new Scanner(text);
  const terms: unknown[] = [];
  while (!scanner.atEnd) {
    terms.push(term(scanner, 0));
    scanner.expect('.', 'a full stop');
  }
  return terms;
}

function term(scanner: Scanner, depth: number): unknown {
  if (depth > MAX_DEPTH) scanner.fail(`at most ${MAX_DEPTH} levels`);
  const inner = (): unknown => term(scanner, depth + 1);
  if (scanner.accept('{')) return new Tuple(sequence(scanner, '}', inner));
  if (scanner.accept('[')) return list(scanner, inner);
  if (scanner.accept('<<')) return binary(scanner);
  if (scanner.accept('#')) {
    scanner.expect('{');
    return mapValue(sequence(scanner, '}', () => [inner(), (scanner.expect('=>'), inner())] as [unknown, unknown]));
  }
  const word = scanner.word();
  if (word === 'fun') return externalFun(scanner);
  const name = word ?? scanner.atom();
  if (name !== undefined) return [...name].length > 255 ? scanner.fail('a shorter atom') : atomValue(name);
  const text = scanner.string();
  return text === undefined ? (scanner.number() ?? scanner.fail('a term')) : charlist(text);
}

function sequence<T>(scanner: Scanner, close: string, item: () => T): T[] {
  const items: T[] = [];
  if (scanner.accept(close)) return items;
  do items.push(item());
  while (scanner.accept(','));
  scanner.expect(close, `"," or "${close}"`);
  return items;
}

function list(scanner: Scanner, item: () => unknown): unknown {
  let tail: unknown = [];
  const items = sequence(scanner, ']', () => {
    const head = item();
    if (!scanner.accept('|')) return head;
    tail = item();
    return scanner.accept(',') ? scanner.fail('"]"') : head;
  });
  return listValue(items, tail);
}

function binary(scanner: Scanner): Buffer | BitString {
  const bytes: number[] = [];
  let used = 8;
  const append = (value: bigint, size: number): void => {
    if (size === 8 && used === 8) return void bytes.push(Number(value & 255n));
    for (let bit = size - 1; bit >= 0; bit--, used++) {
      if (used === 8) {
        bytes.push(0);
        used = 0;
      }
      bytes[bytes.length - 1]! |= Number((value >> BigInt(bit)) & 1n) << (7 - used);
    }
  };
  sequence(scanner, '>>', () => {
    const text = scanner.string();
    const values = text === undefined ? [integer(scanner)] : charlist(text).map(BigInt);
    const size = scanner.accept(':') ? Number(integer(scanner)) : 8;
    if (size < 0 || size > MAX_SEGMENT_BITS) scanner.fail(`a size of at most ${MAX_SEGMENT_BITS} bits`);
    const type = scanner.accept('/') ? scanner.word() : 'integer';
    if (type === 'integer' || type === 'binary') return values.forEach((value) => append(value, size));
    if (type !== 'utf8' || values.some((value) => value < 0 || value > 0x10ffff))
      scanner.fail('integers or UTF-8 text');
    for (const byte of Buffer.from(text ?? String.fromCodePoint(Number(values[0])))) append(BigInt(byte), 8);
  });
  return used === 8 ? Buffer.from(bytes) : new BitString(Buffer.from(bytes), used);
}

function integer(scanner: Scanner): bigint {
  const value = scanner.number();
  return typeof value === 'bigint' || Number.isInteger(value) ? BigInt(value as number) : scanner.fail('an integer');
}

/** `fun module:name/arity`, the one kind of fun that has a literal. */
function externalFun(scanner: Scanner): unknown {
  const module = atom(scanner.atom() ?? scanner.fail('a module'));
  scanner.expect(':');
  const name = atom(scanner.atom() ?? scanner.fail('a function'));
  scanner.expect('/');
  const arity = Number(integer(scanner));
  if (arity < 0 || arity > 255) scanner.fail('an arity');
  const parts = [module, name, arity].map((part) => new Encoder().write(part).bytes.subarray(1));
  return new Decoder(Buffer.concat([Buffer.of(tag.VERSION, tag.EXPORT), ...parts]), 0, 0).read();
}
