import { tableSpec } from '../tables/table.js';
import type { Codec, Decoder } from './codec.js';
import { cesu8 } from './cesu8.js';
import { composing, pairing } from './combining.js';
import { iso2022jp } from './iso-2022-jp.js';
import { tabular } from './tabular.js';
import { imapUtf7, utf7 } from './utf7.js';
import { utf8 } from './utf8.js';
import { wide } from './wide.js';

/** The codec for an encoding's main name. Its tables are built on first use, and kept. */
export function codecOf(name: string): Codec {
  let codec = codecs.get(name);
  if (!codec) codecs.set(name, (codec = ALGORITHMIC[name]?.() ?? fromTable(name)));
  return codec;
}

/** The decoder for a conversion. It depends on the target only between GB2312 and GBK. */
export function decoderFor(from: string, to: string): Decoder {
  const pair = `${from} ${to}`;
  const kept = KEPT_CODES[pair];
  if (kept === undefined) return codecOf(from).decoder();
  const spec = tableSpec(from);
  if (!codecs.has(pair)) codecs.set(pair, tabular({ ...spec, decode: `${spec.decode} ${kept}` }));
  return codecs.get(pair)!.decoder();
}

// The two sets have the same middle dot and dash, which Unicode tells apart. Read as the target reads them, they stay.
const KEPT_CODES: Record<string, string> = {
  'GB2312 GBK': 'a1a4:b7 a1aa:2014',
  'GBK GB2312': 'a1a4:30fb a1aa:2015',
};

const codecs = new Map<string, Codec>();

const ALGORITHMIC: Record<string, () => Codec> = {
  'UTF-7': () => utf7,
  'UTF-7-IMAP': () => imapUtf7,
  'UTF-8': () => utf8,
  'CESU-8': () => cesu8,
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
