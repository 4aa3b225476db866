import { afterLine, isBlank, isDigit, isWhiteSpace, spells } from './ascii.js';

const COLON = 0x3a;
const COMMA = 0x2c;

/** What a head says of where its body ends and of its connection, read without making a string. One is used again. */
export class Framing {
  /** -1 if no length is given. */
  length = -1;
  /** Why the length cannot be used. */
  lengthFault: 'unreadable' | 'conflicting' | undefined = undefined;
  /** What the last transfer coding is. */
  coding: 'none' | 'chunked' | 'other' = 'none';
  saysClose = false;
  saysKeepAlive = false;
  /** How long the server keeps an idle connection, in milliseconds, if `Keep-Alive` tells. */
  idleLimit = Infinity;
  setsCookies = false;

  /** Reads the fields between `at`, which is the start of a line, and `end`. */
  scan(bytes: Uint8Array, at: number, end: number): void {
    this.length = -1;
    this.lengthFault = undefined;
    this.coding = 'none';
    this.saysClose = this.saysKeepAlive = this.setsCookies = false;
    this.idleLimit = Infinity;
    for (let next; at < end; at = next) {
      next = afterLine(bytes, at, end);
      while (next < end && isBlank(bytes[next])) next = afterLine(bytes, next, end);
      const name = nameAt(bytes, at, next);
      if (name === undefined) continue;
      let colon = at + name.length;
      while (isBlank(bytes[colon])) colon++;
      if (bytes[colon] !== COLON) continue;
      if (name === 'set-cookie') this.setsCookies = true;
      else this.#scanList(name, bytes, colon + 1, next);
    }
  }

  #scanList(name: ListName, bytes: Uint8Array, at: number, end: number): void {
    for (let comma; at <= end; at = comma + 1) {
      for (comma = at; comma < end && bytes[comma] !== COMMA;) comma++;
      let last = comma;
      while (at < last && isWhiteSpace(bytes[at])) at++;
      while (last > at && isWhiteSpace(bytes[last - 1])) last--;
      this.#takeItem(name, bytes, at, last);
    }
  }

  #takeItem(name: ListName, bytes: Uint8Array, at: number, end: number): void {
    if (name === 'content-length') {
      const length = numberIn(bytes, at, end);
      if (length < 0) this.lengthFault ??= 'unreadable';
      else if (this.length >= 0 && length !== this.length) this.lengthFault = 'conflicting';
      else this.length = length;
    } else if (name === 'connection') {
      this.saysClose ||= is(bytes, at, end, 'close');
      this.saysKeepAlive ||= is(bytes, at, end, 'keep-alive');
    } else if (name === 'transfer-encoding') {
      if (is(bytes, at, end, 'chunked')) this.coding = 'chunked';
      else if (at < end && !is(bytes, at, end, 'identity')) this.coding = 'other';
    } else if (spells(bytes, at, end, 'timeout=')) {
      const seconds = numberIn(bytes, at + 'timeout='.length, end);
      if (seconds >= 0) this.idleLimit = seconds * 1000;
    }
  }
}

type ListName = 'content-length' | 'connection' | 'transfer-encoding' | 'keep-alive';

/** The name that the line begins with, if it is one that matters. */
function nameAt(bytes: Uint8Array, at: number, end: number): ListName | 'set-cookie' | undefined {
  switch (bytes[at]! | 0x20) {
    case 0x63:
      if (spells(bytes, at, end, 'content-length')) return 'content-length';
      return spells(bytes, at, end, 'connection') ? 'connection' : undefined;
    case 0x6b:
      return spells(bytes, at, end, 'keep-alive') ? 'keep-alive' : undefined;
    case 0x73:
      return spells(bytes, at, end, 'set-cookie') ? 'set-cookie' : undefined;
    case 0x74:
      return spells(bytes, at, end, 'transfer-encoding') ? 'transfer-encoding' : undefined;
    default:
      return undefined;
  }
}

function is(bytes: Uint8Array, at: number, end: number, word: string): boolean {
  return end - at === word.length && spells(bytes, at, end, word);
}

/** -1 unless the bytes are digits, of a number that can be counted exactly. */
function numberIn(bytes: Uint8Array, at: number, end: number): number {
  let value = at < end ? 0 : -1;
  for (; at < end; at++) {
    if (!isDigit(bytes[at])) return -1;
    value = value * 10 + (bytes[at]! - 0x30);
  }
  return value <= Number.MAX_SAFE_INTEGER ? value : -1;
}
