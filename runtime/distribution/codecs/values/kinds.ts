/**
 * Between Whitebeam nodes a value travels packed: as a string, a finite number, a boolean, `null`, `undefined`, or an
 * array that begins with one of these kinds. Structured clone and Erlang's term format both carry that as it is.
 * The numbers are part of the protocol.
 */
export const Kind = {
  array: 0,
  object: 1,
  map: 2,
  set: 3,
  error: 4,
  /** The nth array, object, map, set or error of this value again. */
  seen: 5,
  pid: 6,
  /** A Buffer, a typed array, a DataView or an ArrayBuffer, by the name of its class. */
  bytes: 7,
  bigint: 8,
  /** NaN or an infinity. */
  number: 9,
  /** A string with half a surrogate pair, which UTF-8 would spoil. */
  utf16: 10,
  /** From `Symbol.for`. */
  symbol: 11,
  date: 12,
  regExp: 13,
  url: 14,
  atom: 15,
  tuple: 16,
  improperList: 17,
  /** A float, a bit string, a reference, a port or a fun, in Erlang's format. */
  term: 18,
  /** Between threads only: left to structured clone. */
  native: 19,
  /** A native record: its module, name, fields, and whether it is exported. */
  record: 20,
} as const;

/** How deeply a value may nest. */
export const MAX_VALUE_DEPTH = 900;

/** The classes of error that are made again on the other side. Any other comes as the nearest, with its own name. */
export const ERROR_CLASSES = [EvalError, RangeError, ReferenceError, SyntaxError, TypeError, URIError, AggregateError];

export const VIEW_CLASSES = [
  Int8Array,
  Uint8Array,
  Uint8ClampedArray,
  Int16Array,
  Uint16Array,
  Int32Array,
  Uint32Array,
  Float32Array,
  Float64Array,
  BigInt64Array,
  BigUint64Array,
  DataView,
];
