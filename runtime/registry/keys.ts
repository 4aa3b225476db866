const serials = new WeakMap<WeakKey, number>();
let lastSerial = 0;

/** A string that two values share only if a `Map` takes them for the same key. */
export function identityOf(key: unknown): string {
  if (typeof key === 'symbol' && Symbol.keyFor(key) !== undefined) return `@${JSON.stringify(Symbol.keyFor(key))}`;
  if (typeof key === 'string') return JSON.stringify(key);
  if (typeof key !== 'symbol' && Object(key) !== key) return `${typeof key}:${String(key)}`;
  if (!serials.has(key as WeakKey)) serials.set(key as WeakKey, ++lastSerial);
  return `#${serials.get(key as WeakKey)}`;
}
