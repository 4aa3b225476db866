const MAX_EXPANSION = 1_000_000;
const MAX_DEPTH = 8;
const BUILT_IN = new Map(Object.entries({ amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" }));
const DECLARATION = /<!ENTITY\s+([^\s%]+)\s+(?:"([^"]*)"|'([^']*)'|SYSTEM|PUBLIC)/g;

/** XML's references. Of declared entities, only those whose text is in the document itself are ever read. */
export class Entities {
  readonly #declared = new Map<string, string | undefined>();
  readonly #refuse: (message: string) => Error;
  #expanded = 0;

  constructor(refuse: (message: string) => Error) {
    this.#refuse = refuse;
  }

  /** Takes the declarations of a DOCTYPE, and gives their names. */
  declare(doctype: string): string[] {
    for (const [, name, double, single] of doctype.matchAll(DECLARATION)) {
      if (!this.#declared.has(name!) && !BUILT_IN.has(name!)) this.#declared.set(name!, double ?? single);
    }
    return [...this.#declared.keys()];
  }

  expand(text: string, depth = 0): string {
    return text.replace(/&([^\s&;]+);/g, (_, name: string) => this.#resolve(name, depth));
  }

  #resolve(name: string, depth: number): string {
    const code = /^#(x[\da-f]+|\d+)$/i.test(name) ? Number(`0${name.slice(1)}`) : undefined;
    const known = code !== undefined && code <= 0x10ffff ? String.fromCodePoint(code) : BUILT_IN.get(name);
    if (known !== undefined) return known;
    if (!this.#declared.has(name)) throw this.#refuse(`the entity &${name}; is not declared`);
    const text = this.#declared.get(name);
    if (text === undefined) throw this.#refuse(`&${name}; is an external entity, and those are never fetched`);
    if (text.includes('<')) throw this.#refuse(`the entity &${name}; holds markup; only text is supported`);
    if (depth >= MAX_DEPTH) throw this.#refuse(`entities nest more than ${MAX_DEPTH} deep`);
    this.#expanded += text.length + 1;
    if (this.#expanded > MAX_EXPANSION) throw this.#refuse(`entities expand to more than ${MAX_EXPANSION} characters`);
    return this.expand(text, depth + 1);
  }
}
