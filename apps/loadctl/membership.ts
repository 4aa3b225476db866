import { type Address, checkValue, type InRuntime, pg, rules } from '../../index.js';
import { use } from './application.js';
import { groupOf } from './groups.js';

/**
 * Puts a process in a priority group, where an overload may kill it. `member` is `self`, or the pid, name or handle of
 * a process that this thread started, isolated or not. Each join needs its own leave; a process that ends leaves all.
 */
export function join(member: Address, priority: number, options?: InRuntime): void {
  checkValue('join: the priority', priority, rules.count);
  const where = whereIs(member, options);
  pg.join(groupOf(priority), member, where);
  use(where);
}

/** Undoes one join, and says whether there was one. */
export function leave(member: Address, priority: number, options?: InRuntime): boolean {
  checkValue('leave: the priority', priority, rules.count);
  return pg.leave(groupOf(priority), member, whereIs(member, options));
}

/** A `self` knows its runtime. */
function whereIs(member: Address, options?: InRuntime): InRuntime {
  return { runtime: (member as InRuntime | undefined)?.runtime ?? options?.runtime };
}
