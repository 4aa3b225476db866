import { existsSync, readFileSync, statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { describeError } from '../../../support/cli/errors.js';
import type { Complaints } from './check.js';
import type { Problems } from './problems.js';
import type { Element, Node } from './xml.js';

const MAX_FILE = 64 * 2 ** 20;

/** Takes values out of a document, and remembers where each part of the configuration came from. */
export class Source implements Complaints {
  readonly problems: Problems;
  readonly #file: string;
  readonly #origins = new Map<object, Element>();
  readonly #files = new Map<string, Buffer>();

  constructor(file: string, problems: Problems) {
    this.#file = file;
    this.problems = problems;
  }

  from<Part extends object>(element: Element, part: Part): Part {
    for (const key in part) if (part[key] === undefined) delete part[key];
    this.#origins.set(part, element);
    return part;
  }

  error(part: object, key: string, message: string): void {
    this.problems.error(this.#place(part, key), message);
  }

  warn(part: object, key: string, message: string): void {
    this.problems.warn(this.#place(part, key), message);
  }

  /** A child or an attribute that must be there, and not blank. */
  required(parent: Element, name: string, node: Node | undefined = child(parent, name)): Node | undefined {
    if (node?.text.trim()) return node;
    this.problems.error((node ?? parent).at, `<${parent.name}> needs a ${name}`);
    return undefined;
  }

  /** The children of a name, of which there must be some. */
  some(parent: Element, name: string): Element[] {
    const found = children(parent, name);
    if (found.length === 0) this.problems.error(parent.at, `<${parent.name}> needs at least one <${name}>`);
    return found;
  }

  integer(node: Node | undefined, what = 'a whole number, 0 or more', form = /^\+?\d{1,15}$/): number | undefined {
    if (node === undefined) return undefined;
    const text = node.text.trim();
    if (form.test(text)) return Number(text);
    this.problems.error(node.at, `${node.name} must be ${what}, but is "${text.slice(0, 40)}"`);
    return undefined;
  }

  /** Whole seconds, as milliseconds. */
  seconds(node: Node | undefined): number | undefined {
    const seconds = this.integer(node, 'a whole number of seconds, 0 or more');
    return seconds === undefined ? undefined : seconds * 1000;
  }

  /** The file that a node names: in the working folder, as Flood has it, or else beside the configuration. */
  file(node: Node | undefined): Buffer | undefined {
    if (node === undefined) return undefined;
    const name = node.text.trim();
    const path = [name, resolve(dirname(this.#file), name)].find(existsSync) ?? name;
    try {
      const stats = statSync(path);
      if (!stats.isFile() || stats.size > MAX_FILE) throw new Error(`${name}: expected a file of at most 64 MiB`);
      if (!this.#files.has(path)) this.#files.set(path, readFileSync(path));
    } catch (error) {
      this.problems.error(node.at, `cannot read the ${node.name}: ${describeError(error)}`);
    }
    return this.#files.get(path);
  }

  #place(part: object, key: string): number {
    const element = this.#origins.get(part)!;
    const name = SPELLINGS[key] ?? key.toLowerCase();
    return (element.attributes.get(name) ?? child(element, name) ?? element).at;
  }
}

export function children(parent: Element, name: string): Element[] {
  return parent.children.filter((element) => element.name === name);
}

export function child(parent: Element, name: string): Element | undefined {
  return parent.children.find((element) => element.name === name);
}

export function childText(parent: Element, name: string): string | undefined {
  return child(parent, name)?.text.trim() || undefined;
}

const SPELLINGS: Record<string, string> = { contentType: 'content-type', extraHeaders: 'extraheader' };
