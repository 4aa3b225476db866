import { isUtf8 } from 'node:buffer';
import { canonicalName, decode, type Mode } from '../../trens/index.js';

/** How to read a payload as text. */
export interface TextOptions {
  /** Overrides what the record says of itself. */
  charset?: string;
  /** As in trens: by default, bytes that are not in the character set are an error. */
  mode?: Mode;
}

const CHARSET = /charset\s*=\s*["']?\s*([\w.:-]+)/i;
const IN_MARKUP = /<meta\s[^>]*?charset\s*=\s*["']?\s*([\w.:-]+)|^<\?xml\s[^>]*?encoding\s*=\s*["']([\w.:-]+)/i;

/** Labels that browsers take for a larger character set, as the pages that carry them expect. */
const ON_THE_WEB = [
  ['ISO-8859-1', 'WINDOWS-1252'],
  ['ASCII', 'WINDOWS-1252'],
  ['SHIFT_JIS', 'CP932'],
  ['GB2312', 'GBK'],
  ['EUC-KR', 'CP949'],
] as const;

/** Believes a byte-order mark, then the content type, then the markup. With none, it is UTF-8 or else Windows-1252. */
export function decodeText(bytes: Buffer, contentType = '', { charset, mode }: TextOptions): string {
  if (charset !== undefined) return decode(bytes, charset, { mode });
  const labels = [CHARSET.exec(contentType)?.[1], /html|xml|^$/i.test(contentType) ? inMarkup(bytes) : undefined];
  const declared = labels.map((label) => label && canonicalName(label)).find(Boolean);
  const name = declared ?? (isUtf8(bytes) ? 'UTF-8' : 'ISO-8859-1');
  const meant = ON_THE_WEB.find(([label]) => canonicalName(label) === name)?.[1] ?? name;
  // Latin-1 has the five bytes that Windows-1252 lacks.
  const isLatin1 = meant === 'WINDOWS-1252' && [0x81, 0x8d, 0x8f, 0x90, 0x9d].some((byte) => bytes.includes(byte));
  return decode(bytes, isLatin1 ? 'ISO-8859-1' : meant, { mode, detectBom: true });
}

function inMarkup(bytes: Buffer): string | undefined {
  const [, html, xml] = IN_MARKUP.exec(bytes.toString('latin1', 0, 1024)) ?? [];
  // A declaration that could be read as ASCII is not in UTF-16, whatever it says.
  return (html ?? xml)?.replace(/^utf-?16.*/i, 'UTF-8');
}
