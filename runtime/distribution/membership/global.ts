import { checkValue, rules } from '../../base/validate.js';
import type { Via } from '../../identity/address.js';
import { endpointOf } from '../../identity/pid.js';
import type { Kernel } from '../../kernel/kernel.js';
import { type InRuntime, kernelOf } from '../../kernel/runtime.js';
import { Process } from '../../lifecycle/process.js';
import { GLOBAL_PREFIX, groupsOf } from '../../registry/groups.js';
import { networksOf } from './router.js';

/**
 * A name for the whole cluster, for `start`, `named`, `send` and `whereis`.
 *
 * No lock is taken. Two nodes that claim a name at the same moment, or on either side of a split, both get it; when
 * they hear of each other, the holder on the node whose name sorts later is killed.
 */
export function globalName(name: string, options?: InRuntime): Via {
  checkValue('globalName: the name', name, rules.text);
  const kernel = kernelOf(options);
  const groups = groupsOf(kernel);
  const group = `${GLOBAL_PREFIX}${name}`;
  return {
    whereis: () => groups.table.get(group)?.keys().next().value?.pid,
    claim(pid) {
      for (const { displaced } of networksOf(kernel).all) if (displaced !== undefined) throw displaced;
      groups.set(group, endpointOf(pid), 1);
      return () => groups.set(group, endpointOf(pid), 0);
    },
    toString: () => `global[${name}]`,
  };
}

/** Kills the processes here that hold global names, for a node that the cluster has gone on without. */
export function surrenderGlobalNames(kernel: Kernel): void {
  const names = [...groupsOf(kernel).table].filter(([group]) => group.startsWith(GLOBAL_PREFIX));
  for (const holder of names.flatMap(([, holders]) => [...holders.keys()])) {
    if (holder instanceof Process) holder.signal(holder, 'kill', false);
  }
}
