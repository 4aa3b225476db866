import { tableSpec } from '../tables/table.js';
import type { Codec } from './codec.js';
import { composing, pairing } from './combining.js';
import { iso2022jp } from './iso-2022-jp.js';
import { tabular } from './tabular.js';
import { utf8 } from './utf8.js';
import { wide } from './wide.js';

/** The codec for an encoding's main name. Its tables are built on first use, and kept. */
export function codecOf(name: string): Codec {
  let codec = codecs.get(name);
  if (!codec) codecs.set(name, (codec = ALGORITHMIC[name]?.() ?? fromTable(name)));
  return codec;
}

const codecs = new Map<string, Codec>();

const ALGORITHMIC: Record<string, () => Codec> = {
  'UTF-8': () => utf8,
  'UTF-16': () => wide('UTF-16', 'marked'),
  'UTF-16LE': () => wide('UTF-16', 'little'),
  'UTF-16BE': () => wide('UTF-16', 'big'),
  'UTF-32': () => wide('UTF-32', 'marked'),
  'UTF-32LE': () => wide('UTF-32', 'little'),
  'UTF-32BE': () => wide('UTF-32', 'big'),
  UNICODE: () => wide('UCS-2', 'marked'),
  'UCS-2': () => wide('UCS-2', 'little'),
  'UCS-2BE': () => wide('UCS-2', 'big'),
  'UCS-4': () => wide('UTF-32', 'big'),
  'UCS-4LE': () => wide('UTF-32', 'little'),
  'ISO-2022-JP': iso2022jp,
};

function fromTable(name: string): Codec {
  const spec = tableSpec(name);
  const plain = tabular(spec);
  if (spec.compose) return composing(plain, spec.compose);
  return spec.pairs ? pairing(plain, spec.pairs) : plain;
}
