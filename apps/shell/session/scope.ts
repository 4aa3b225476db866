import * as whitebeam from '../../../index.js';
import { entryNames, loadEntry } from '../entries.js';
import type { Completion } from '../protocol.js';

type Table = Record<string, unknown>;

/** The names that a shell sees. It shares the program's realm, so `instanceof` works, but adds nothing to its globals. */
export class Scope {
  readonly variables: Table = Object.create(null) as Table;
  /** What shell code runs `with`. */
  readonly proxy: Table;
  readonly #builtIns: Table = Object.assign(Object.create(null) as Table, whitebeam, { whitebeam });
  /** Names that some input assigns to, which would otherwise become globals. */
  readonly #claimed = new Set<string>();

  constructor(builtIns: object) {
    for (const name of entryNames) Object.defineProperty(this.#builtIns, name, { get: () => loadEntry(name) });
    Object.defineProperties(this.#builtIns, Object.getOwnPropertyDescriptors(builtIns));
    this.proxy = new Proxy(this.variables, {
      has: (variables, name: string) => name in variables || name in this.#builtIns || this.#claimed.has(name),
      get: (_, name) => (typeof name === 'string' ? this.#read(name) : undefined),
    });
  }

  claim(names: string[]): void {
    for (const name of names) this.#claimed.add(name);
  }

  /** Completes the name or the chain of properties at the end of a line. It calls no function. */
  complete(line: string): Completion {
    const typed = /[\w$.]*$/.exec(line.slice(-1000))![0].replace(/^\.{3}/, '');
    const path = typed.split('.');
    const start = path.pop()!;
    try {
      const holders =
        path.length === 0
          ? [this.variables, this.#builtIns, globalThis]
          : [path.slice(1).reduce((value, key) => (value as Table)[key], this.#read(path[0]!))];
      const keys = holders.flatMap(keysOf).filter((key) => key.startsWith(start) && /^[a-z$][\w$]*$/i.test(key));
      return [
        [...new Set(keys)]
          .sort()
          .slice(0, 1000)
          .map((key) => [...path, key].join('.')),
        typed,
      ];
    } catch {
      return [[], typed];
    }
  }

  #read(name: string): unknown {
    const holder = [this.variables, this.#builtIns, globalThis as Table].find((table) => name in table);
    if (holder === undefined) throw new ReferenceError(`${name} is not defined`);
    return holder[name];
  }
}

function keysOf(value: unknown): string[] {
  if (value == null || value === Object.prototype) return [];
  // Listing the indexes of a large one would hold the program up.
  const isIndexed = typeof value === 'string' || Array.isArray(value) || ArrayBuffer.isView(value);
  const own = isIndexed && (value as string).length > 0 ? [] : Object.getOwnPropertyNames(value);
  return [...own.filter((key) => key !== 'constructor'), ...keysOf(Object.getPrototypeOf(value))];
}
