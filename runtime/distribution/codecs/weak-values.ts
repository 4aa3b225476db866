/** A map that forgets an entry once nothing else holds its value. It gives one object for each key, with no leak. */
export class WeakValues<Key, Value extends object> {
  readonly #refs = new Map<Key, WeakRef<Value>>();
  readonly #collected = new FinalizationRegistry<Key>((key) => {
    // The key may have been given a new value since.
    if (this.get(key) === undefined) this.#refs.delete(key);
  });

  get(key: Key): Value | undefined {
    return this.#refs.get(key)?.deref();
  }

  set(key: Key, value: Value): Value {
    this.#refs.set(key, new WeakRef(value));
    this.#collected.register(value, key);
    return value;
  }
}
