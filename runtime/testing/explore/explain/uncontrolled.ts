import { createHook } from 'node:async_hooks';

/** Node's names for the work that only the event loop can finish. */
const REAL_WORK: [type: RegExp, words: string][] = [
  [/^Timeout$/, 'a real timer (setTimeout or setInterval)'],
  [/^Immediate$/, 'a real timer (setImmediate), or a runtime other than that of the run'],
  [/^(FS|FILEHANDLE|DIRHANDLE)/, 'real I/O on files'],
  [/^(TCP|UDP|TLS|HTTP|GETADDRINFO|QUERY|PIPECONNECT)/, 'real I/O on the network'],
  [/^(PROCESSWRAP|WORKER)$/, 'real I/O with a child process or a thread'],
  [
    /^(ZLIB|(PBKDF2|SCRYPT|KEYPAIRGEN|KEYGEN|DERIVEBITS|SIGN|CIPHER)REQUEST)$/,
    'real I/O in the thread pool (zlib or crypto)',
  ],
];

/** Notes what a run uses that the explorer does not control. It is slow, so it watches only a run that is repeated. */
export class Watch {
  readonly #sources = new Set<string>();
  readonly #pending = new Map<number, { words: string; resource: { hasRef?(): boolean } }>();
  readonly #waitedFor = new Map<number, string>();
  readonly #called = new Set<number>();
  readonly #restore: (() => void)[] = [];
  readonly #hook = createHook({
    init: (id, type, _, resource) => {
      const words = this.#restore.length > 0 ? REAL_WORK.find(([pattern]) => pattern.test(type))?.[1] : undefined;
      if (words !== undefined) this.#pending.set(id, { words, resource });
    },
    before: (id) => void (this.#pending.has(id) && this.#called.add(id)),
    // A timer that was cleared ends without ever being called.
    destroy: (id) => void (this.#called.has(id) || this.#waitedFor.delete(id)),
  });

  /** What differs from run to run, of the things that it used. */
  get sources(): string[] {
    return [...this.#sources];
  }

  /** The real work that was under way when the run took quiet to mean that nothing more would come. */
  get waitedFor(): string[] {
    return [...new Set(this.#waitedFor.values())];
  }

  begin(): void {
    this.#spy(Math, 'random', 'Math.random');
    this.#spy(Date, 'now', 'Date.now');
    this.#spy(globalThis.crypto, 'randomUUID', 'crypto.randomUUID');
    this.#hook.enable();
  }

  noteQuiet(): void {
    for (const [id, { words, resource }] of this.#pending)
      if (resource.hasRef?.() !== false) this.#waitedFor.set(id, words);
  }

  /** Stops noting. Which timers were cleared is known only a turn of the event loop later, at {@link close}. */
  end(): void {
    for (const restore of this.#restore.splice(0)) restore();
  }

  close(): void {
    this.#hook.disable();
  }

  #spy<Key extends string>(owner: Record<Key, () => unknown>, key: Key, words: string): void {
    const [original, own] = [owner[key], Object.hasOwn(owner, key)];
    owner[key] = (...args: []) => (this.#sources.add(words), original.apply(owner, args));
    this.#restore.push(() => (own ? (owner[key] = original) : delete owner[key]));
  }
}
