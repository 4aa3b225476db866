/** Freezes the plain objects and arrays in a message. Instances of classes are left, as freezing breaks them. */
export function freezeDeeply(message: unknown): void {
  const seen = new Set<unknown>([message]);
  for (const value of seen) {
    if (typeof value !== 'object' || value === null) continue;
    const prototype: unknown = Object.getPrototypeOf(value);
    if (!Array.isArray(value) && prototype !== Object.prototype && prototype !== null) continue;
    for (const inner of Object.values(Object.freeze(value))) seen.add(inner);
  }
}
