/**
 * Copies the data in a value, and leaves the rest, such as pids and functions, as it is. A reply waits for its commit
 * while later turns run, and an argument may become part of a state, so neither may share data with its source.
 */
export function copy(value: unknown, seen?: Map<object, unknown>): unknown {
  if (typeof value !== 'object' || value === null) return value;
  const earlier = seen?.get(value);
  if (earlier !== undefined) return earlier;
  const prototype = Object.getPrototypeOf(value) as object | null;
  const open = <T>(empty: T): T => ((seen ??= new Map()).set(value, empty), empty);
  if (prototype === Object.prototype || prototype === null) {
    const fields = open(
      (prototype ? { ...value } : Object.assign(Object.create(null), value)) as Record<string, unknown>,
    );
    for (const name in fields) if (typeof fields[name] === 'object') fields[name] = copy(fields[name], seen);
    return fields;
  }
  if (prototype === Array.prototype) {
    const items = open((value as unknown[]).slice());
    for (let index = 0; index < items.length; index++) items[index] = copy(items[index], seen);
    return items;
  }
  if (prototype === Map.prototype) {
    const map = open(new Map());
    for (const [key, item] of value as Map<unknown, unknown>) map.set(copy(key, seen), copy(item, seen));
    return map;
  }
  if (prototype === Set.prototype) {
    const set = open(new Set());
    for (const item of value as Set<unknown>) set.add(copy(item, seen));
    return set;
  }
  if (prototype === Date.prototype) return new Date(value as Date);
  if (prototype === URL.prototype) return new URL((value as URL).href);
  if (Buffer.isBuffer(value)) return Buffer.from(value);
  if (value instanceof ArrayBuffer || (ArrayBuffer.isView(value) && 'slice' in value)) {
    return (value as ArrayBuffer).slice(0);
  }
  return value;
}
