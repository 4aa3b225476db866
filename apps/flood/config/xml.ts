import sax from 'sax';
import { Entities } from './entities.js';
import type { Problems } from './problems.js';

/** An element or an attribute. Its name is in lower case, and `at` is its offset in the text. */
export interface Node {
  name: string;
  text: string;
  at: number;
}

export interface Element extends Node {
  attributes: Map<string, Node>;
  children: Element[];
}

const MAX_DEPTH = 32;
const ATTRIBUTE = /(?<=\s)([^\s=]+)\s*=\s*(?:"([^"]*)"|'([^']*)')/g;

/** Parses a document into its root element, or throws a `ConfigError` at the first place where it is malformed. */
export function parseXml(text: string, problems: Problems): Element {
  const parser = sax.parser(true, { position: true, strictEntities: true } as sax.SAXOptions);
  const here = (): number => Math.max(0, parser.position - 1);
  const entities = new Entities((message) => problems.fatal(here(), message));
  const open: Element[] = [];
  let root: Element | undefined;

  // sax measures its buffers between writes only, and the whole text is one write.
  Object.assign(parser, { bufferCheckPosition: Infinity });
  parser.onerror = (error) => {
    throw problems.fatal(here(), `malformed XML: ${explain(error.message.split('\n')[0]!, open.at(-1))}`);
  };
  parser.ondoctype = (doctype) => {
    for (const name of entities.declare(doctype)) {
      Object.defineProperty(parser.ENTITIES, name, { get: () => entities.expand(`&${name};`) || EMPTY });
    }
  };
  parser.onopentag = ({ name }) => {
    const at = parser.startTagPosition - 1;
    if (root && open.length === 0) throw problems.fatal(at, 'malformed XML: a second root element');
    if (open.length >= MAX_DEPTH) throw problems.fatal(at, `elements nest more than ${MAX_DEPTH} deep`);
    const attributes = readAttributes(text.slice(at, parser.position), at, entities, problems);
    const element: Element = { name: name.toLowerCase(), text: '', at, attributes, children: [] };
    open.at(-1)?.children.push(element);
    open.push(element);
    root ??= element;
  };
  parser.onclosetag = () => void open.pop();
  parser.ontext = parser.oncdata = (part) => {
    if (open.length > 0) open.at(-1)!.text += part.replaceAll(EMPTY, '');
  };
  parser.write(text).close();
  if (root === undefined) throw problems.fatal(0, 'expected a <flood> element, found none');
  return root;
}

/** Stands for an empty entity, which sax would take for an undeclared one. XML forbids this character. */
const EMPTY = '\uffff';

/** From the tag's own text, since sax gives no positions, drops duplicates and does not normalize white space. */
function readAttributes(tag: string, start: number, entities: Entities, problems: Problems): Map<string, Node> {
  const attributes = new Map<string, Node>();
  for (const { 1: spelt, 2: double, 3: single, index } of tag.matchAll(ATTRIBUTE)) {
    const [name, at] = [spelt!.toLowerCase(), start + index];
    if (attributes.has(name)) throw problems.fatal(at, `malformed XML: the attribute ${name} is given twice`);
    attributes.set(name, { name, at, text: entities.expand((double ?? single!).replace(/[\t\n]/g, ' ')) });
  }
  return attributes;
}

function explain(complaint: string, open: Element | undefined): string {
  if (/entity/i.test(complaint)) return 'an unknown entity, or a bare "&", which is written &amp;';
  if (open && /^Unexpected close tag/.test(complaint)) return `expected </${open.name}>, spelt as it was opened`;
  if (open && /^Unclosed root/.test(complaint)) return `expected </${open.name}>, found the end of the file`;
  return complaint[0]!.toLowerCase() + complaint.slice(1);
}
