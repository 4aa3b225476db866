import { MIMEType } from 'node:util';
import { labelToName } from '@exodus/bytes/encoding.js';
import sniffHtml from 'html-encoding-sniffer';
import { canonicalName } from '../../trens/index.js';

/** A character set: one of the WHATWG's, with the tables that browsers have, or else one of trens's. */
export interface Charset {
  name: string;
  isWeb: boolean;
}

/** How far into a page a declaration is looked for. */
export const HEAD = 64 * 1024;

const BOM = /^(efbbbf|fffe|feff|0000feff)/;
const LOOSE_CHARSET = /charset\s*=\s*["']?\s*([\w.:-]+)/i;
const IN_XML = /^<\?xml\s[^>]*?encoding\s*=\s*["']([\w.:-]+)/;
const IN_CSS = /^@charset "([\w.:-]+)";/;
/** Comments and raw text are matched too, so that a `<meta>` inside them is not. */
const MARKUP = /<!--[^]*?(?:-->|$)|<(script|style|textarea|title)\b[^]*?(?:<\/\1|$)|<meta[\s/][^<>]*>/gi;

/** What a payload says that it is in: by a byte-order mark, its content type, or a declaration at its `head`. */
export function declaredCharset(head: Buffer, contentType: string): Charset | undefined {
  // trens goes by the mark, whatever it is told.
  if (BOM.test(head.toString('hex', 0, 4))) return { name: 'UTF-8', isWeb: false };
  const label = labelOf(contentType);
  return fromLabel(label) ?? inContent(head, contentType) ?? fromOtherName(label);
}

function labelOf(contentType: string): string | undefined {
  try {
    return new MIMEType(contentType).params.get('charset') ?? undefined;
  } catch {
    return LOOSE_CHARSET.exec(contentType)?.[1];
  }
}

function inContent(head: Buffer, contentType: string): Charset | undefined {
  const text = head.toString('latin1', 0, HEAD);
  const type = contentType.split(';', 1)[0]!;
  const inXml = (): Charset | undefined => fromDeclaration(IN_XML.exec(text)?.[1]);
  if (/css/i.test(type)) return fromDeclaration(IN_CSS.exec(text)?.[1]);
  if (/xml/i.test(type)) return inXml() ?? inMeta(head, text);
  return /html|^\s*$/i.test(type) ? (inMeta(head, text) ?? inXml()) : undefined;
}

/** The prescan covers 1,024 bytes. A browser that meets a later declaration reads the page again. */
function inMeta(head: Buffer, text: string): Charset | undefined {
  const prescan = (bytes: Buffer): Charset | undefined => fromLabel(sniffHtml(bytes, { defaultEncoding: 'none' }));
  let found = prescan(head);
  for (const [markup] of found ? [] : text.matchAll(MARKUP)) {
    if (!/^<meta/i.test(markup)) continue;
    found = prescan(Buffer.from(markup, 'latin1'));
    const label = /<meta\s+charset|content-type/i.test(markup) ? LOOSE_CHARSET.exec(markup)?.[1] : undefined;
    if ((found ??= fromDeclaration(label))) break;
  }
  return found;
}

/** A declaration that could be read as ASCII is not in a wide form of Unicode, whatever it says. */
function fromDeclaration(label: string | undefined): Charset | undefined {
  const charset = fromLabel(label) ?? fromOtherName(label);
  return /^(UTF-16|UTF-32|UCS)/.test(charset?.name ?? '') ? fromLabel('UTF-8') : charset;
}

/** The forms of Unicode are the same in trens, whose errors say more. */
function fromLabel(label: string | undefined): Charset | undefined {
  const name = label === undefined ? null : labelToName(label);
  return name === null ? undefined : { name, isWeb: !name.startsWith('UTF-') };
}

/** A browser would guess at a label such as `latin-1` or `cp850`, but what the author meant is plain. */
function fromOtherName(label: string | undefined): Charset | undefined {
  const name = label === undefined ? undefined : canonicalName(label);
  return name === undefined ? undefined : (fromLabel(name) ?? { name, isWeb: false });
}
