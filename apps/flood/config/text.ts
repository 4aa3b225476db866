import { ConversionError, decode, encodingExists } from '../../trens/index.js';
import { ConfigError, Problems } from './problems.js';

/** Decodes a file by its byte-order mark, its zero bytes or its XML declaration, else as UTF-8. Lines end in `\n`. */
export function decodeText(bytes: Uint8Array, file: string): string {
  const encoding = encodingOf(Buffer.from(bytes.subarray(0, 400)).toString('latin1'));
  if (!encodingExists(encoding)) {
    throw new ConfigError([{ file, line: 1, column: 1, message: `the declared encoding "${encoding}" is unknown` }]);
  }
  const read = (part: Uint8Array): string => tidyText(decode(part, encoding, { detectBom: true }));
  try {
    return read(bytes);
  } catch (error) {
    if (!(error instanceof ConversionError)) throw error;
    const before = read(bytes.subarray(0, error.offset));
    const advice = 'save it as UTF-8 or, in XML, declare its encoding: <?xml version="1.0" encoding="ISO-8859-1"?>';
    throw new Problems(file, before).fatal(before.length, `this is not ${encoding} text; ${advice}`);
  }
}

export function tidyText(text: string): string {
  return text.replace(/^\ufeff+/, '').replace(/\r\n?/g, '\n');
}

function encodingOf(head: string): string {
  const zeros = [...head.slice(0, 4)].map((character) => (character === '\0' ? '0' : 'x')).join('');
  const wide = WIDE[zeros] ?? (head.startsWith('\xff\xfe') ? 'UTF-16LE' : head.startsWith('\xfe\xff') && 'UTF-16BE');
  if (wide) return wide;
  const declared = /^\s*<\?xml[^>]*?\sencoding\s*=\s*["']([^"']+)/i.exec(head)?.[1];
  // A declaration that reads as ASCII is not in a wide encoding, whatever it says: the file has been saved again.
  return declared === undefined || /^(utf-?(16|32)|ucs)/i.test(declared) ? 'UTF-8' : declared;
}

const WIDE: Record<string, string> = { x0x0: 'UTF-16LE', '0x0x': 'UTF-16BE', x000: 'UTF-32LE', '000x': 'UTF-32BE' };
