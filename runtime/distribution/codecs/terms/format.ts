import { isUtf8 } from 'node:buffer';
import { isPid } from '../../../identity/pid.js';
import { badArgument } from '../../../base/validate.js';
import { fieldsOf } from './encode.js';
import { BitString, Float, ImproperList, isAtomValue, MAX_DEPTH, NativeRecord, Opaque, Tuple } from './types.js';

/** Writes a term as Erlang source, on one line. Lists and binaries of printable characters are shown as text. */
export function formatTerm(term: unknown): string {
  return format(term, 0);
}

export function formatAtom(name: string): string {
  return /^[a-z][\w@]*$/.test(name) && !RESERVED.has(name) ? name : quote(name, "'");
}

function format(term: unknown, depth: number): string {
  if (depth > MAX_DEPTH) throw badArgument('formatTerm: the term', `at most ${MAX_DEPTH} deep`, 'a deeper one');
  const inner = (item: unknown): string => format(item, depth + 1);
  if (isAtomValue(term)) return formatAtom(String(term));
  if (typeof term === 'bigint' || (Number.isSafeInteger(term) && !Object.is(term, -0)))
    return (term as number).toString();
  if (Number.isFinite(term) || term instanceof Float) return formatFloat(Number(term));
  if (typeof term === 'string' || term instanceof Uint8Array) return formatBinary(Buffer.from(term));
  if (Array.isArray(term)) {
    const isText = term.length > 0 && term.every((item) => Number.isInteger(item) && isPrintable(item as number, 255));
    return isText ? quote(Buffer.from(term).toString('latin1'), '"') : `[${Array.from(term, inner).join(',')}]`;
  }
  if (term instanceof Tuple) return `{${(term as Tuple).elements.map(inner).join(',')}}`;
  if (term instanceof ImproperList) return `[${term.elements.map(inner).join(',')}|${inner(term.tail)}]`;
  if (term instanceof BitString) {
    return `<<${[...term.bytes.subarray(0, -1), `${term.bytes.at(-1)! >> (8 - term.bits)}:${term.bits}`].join(',')}>>`;
  }
  if (term instanceof Opaque || isPid(term)) return term.toString();
  if (term instanceof Map) return `#{${[...term].map(([key, value]) => `${inner(key)} => ${inner(value)}`).join(',')}}`;
  if (term instanceof NativeRecord) {
    const fields = [...term.fields].map(([key, value]) => `${formatAtom(key)} = ${inner(value)}`);
    return `#${formatAtom(term.module)}:${formatAtom(term.name)}{${fields.join(',')}}`;
  }
  if (term instanceof Error) return inner(fieldsOf(term));
  if (Object.prototype.toString.call(term) !== '[object Object]')
    throw badArgument('formatTerm: each part', 'a term', term);
  const pairs = Object.entries(term).map(([key, value]) => `${formatAtom(key)} => ${inner(value)}`);
  return `#{${pairs.join(',')}}`;
}

function formatFloat(value: number): string {
  const [mantissa, exponent] = (Object.is(value, -0) ? '-0' : String(value)).split('e') as [string, string?];
  return `${mantissa}${mantissa.includes('.') ? '' : '.0'}${exponent ? `e${Number(exponent)}` : ''}`;
}

function formatBinary(bytes: Buffer): string {
  const text = bytes.length > 0 && isUtf8(bytes) ? bytes.toString() : undefined;
  if (!text || ![...text].every((character) => isPrintable(character.codePointAt(0)!, 0x10ffff))) {
    return `<<${bytes.join(',')}>>`;
  }
  return `<<${quote(text, '"')}${text.length === bytes.length ? '' : '/utf8'}>>`;
}

function isPrintable(code: number, highest: number): boolean {
  if (code === 0xfffe || code === 0xffff) return false;
  return (code >= 32 && code < 127) || (code >= 160 && code <= highest) || code === 9 || code === 10 || code === 13;
}

function quote(text: string, mark: string): string {
  const escaped = Array.from(text, (character) => {
    if (character === mark || character === '\\') return `\\${character}`;
    const code = character.codePointAt(0)!;
    return NAMED[character] ?? (isPrintable(code, 0x10ffff) ? character : `\\x{${code.toString(16).toUpperCase()}}`);
  });
  return `${mark}${escaped.join('')}${mark}`;
}

const NAMED: Record<string, string> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };

const RESERVED = new Set(
  `after and andalso band begin bnot bor bsl bsr bxor case catch cond div else end fun if let maybe not of or orelse
   receive rem try when xor`.split(/\s+/),
);
