/** A set that allocates nothing until it holds two items. Most processes have at most one link, watcher or wait. */
export type Bag<T extends object> = undefined | T | Set<T>;

export function added<T extends object>(bag: Bag<T>, item: T): Bag<T> {
  if (bag === undefined || bag === item) return item;
  return bag instanceof Set ? bag.add(item) : new Set<T>().add(bag).add(item);
}

export function removed<T extends object>(bag: Bag<T>, item: T): Bag<T> {
  if (bag === item) return undefined;
  if (bag instanceof Set) bag.delete(item);
  return bag;
}

export function holds<T extends object>(bag: Bag<T>, item: T): boolean {
  return bag === item || (bag instanceof Set && bag.has(item));
}

/** Visits each item. The visitor may remove items, which are then skipped. */
export function each<T extends object, A>(bag: Bag<T>, visit: (item: T, argument: A) => void, argument: A): void {
  if (bag instanceof Set) for (const item of bag) visit(item, argument);
  else if (bag !== undefined) visit(bag, argument);
}

export function listed<T extends object>(bag: Bag<T>): T[] {
  return bag instanceof Set ? [...bag] : bag === undefined ? [] : [bag];
}
