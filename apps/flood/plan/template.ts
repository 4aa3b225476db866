// Text here is in bytes, one to a character, so that what is captured from a response is sent back unchanged.

export interface Variable {
  name: string;
  /** Whether it is `${=name}`. */
  draws: boolean;
}

export type Template = readonly (string | Variable)[];

const VARIABLE = /\$\{(=?)([^{}]+)\}/g;
const ESCAPES: Record<string, string> = { n: '\n', r: '\r', t: '\t' };

/** Parses a template, and fills in the variables that are `fixed` by the sequences around it. */
export function parseTemplate(text: string, fixed: ReadonlyMap<string, string>, { escapes = true } = {}): Template {
  const filled = text.replace(VARIABLE, (whole, draws, name: string) => (draws ? whole : (fixed.get(name) ?? whole)));
  const pieces = filled.split(VARIABLE);
  const parts: Template[number][] = [];
  for (let at = 0; at < pieces.length; at += 3) {
    const bytes = toBytes(pieces[at]!);
    parts.push(escapes ? decodeEscapes(bytes) : bytes);
    if (at + 2 < pieces.length) parts.push({ name: pieces[at + 2]!, draws: pieces[at + 1] === '=' });
  }
  return parts;
}

export function isConstant(template: Template): boolean {
  return template.every((part) => typeof part === 'string');
}

/** The UTF-8 of a text, as a string of bytes. */
export function toBytes(text: string): string {
  return NOT_ASCII.test(text) ? Buffer.from(text).toString('latin1') : text;
}

export function fromBytes(bytes: string): string {
  return NOT_ASCII.test(bytes) ? Buffer.from(bytes, 'latin1').toString() : bytes;
}

const NOT_ASCII = /[\x80-\uffff]/;

/** Decodes `\n`, `\r`, `\t` and decimal `\065`. Any other backslash stays, for the sake of JSON and of patterns. */
function decodeEscapes(text: string): string {
  return text.replace(/\\(\d{1,3}|[nrt\\])/g, (whole, code: string) =>
    code === '\\' ? whole : (ESCAPES[code] ?? String.fromCharCode(Number(code) & 0xff)),
  );
}
