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

/** Believes a byte-order mark, then the content type, then the markup. With none, it is UTF-8 or else Windows-1252. */
export function decodeText(bytes: Buffer, contentType = '', { charset, mode }: TextOptions): string {
  if (charset !== undefined) return decode(bytes, charset, { mode });
  const declared = CHARSET.exec(contentType)?.[1] ?? (/html|xml|^$/i.test(contentType) ? inMarkup(bytes) : undefined);
  const name = declared ?? (isUtf8(bytes) ? 'UTF-8' : 'ISO-8859-1');
  // On the web, these two labels mean Windows-1252. Latin-1 remains for the five bytes which that lacks.
  if (!/^(ISO-8859-1|(US-)?ASCII|ANSI_X3.*)$/.test(canonicalName(name) ?? ''))
    return decode(bytes, name, { mode, detectBom: true });
  const isWindows = ![0x81, 0x8d, 0x8f, 0x90, 0x9d].some((byte) => bytes.includes(byte));
  return decode(bytes, isWindows ? 'WINDOWS-1252' : 'ISO-8859-1', { mode, detectBom: true });
}

function inMarkup(bytes: Buffer): string | undefined {
  const [, html, xml] = IN_MARKUP.exec(bytes.toString('latin1', 0, 1024)) ?? [];
  // A declaration that could be read as ASCII is not in UTF-16, whatever it says.
  return (html ?? xml)?.replace(/^utf-?16.*/i, 'UTF-8');
}
