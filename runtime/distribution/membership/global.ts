import { perKernel } from '../../kernel/kernel.js';
import type { Via } from '../../identity/address.js';
import type { Endpoint } from '../../identity/endpoint.js';
import { endpointOf } from '../../identity/pid.js';
import { Process } from '../../lifecycle/process.js';
import { GLOBAL_PREFIX, groupsOf } from '../../registry/groups.js';
import { type InRuntime, kernelOf } from '../../kernel/runtime.js';
import { checkValue, rules } from '../../base/validate.js';
import { RemoteProcess } from '../signals/remote.js';

/**
 * A name for the whole cluster, for `start`, `named`, `send` and `whereis`.
 *
 * No lock is taken. Two nodes that claim a name at the same moment, or on either side of a split, both get it; when
 * they hear of each other, the holder on the node whose name sorts later is killed.
 */
export function globalName(name: string, options?: InRuntime): Via {
  checkValue('globalName: the name', name, rules.text);
  const groups = arbitrated(kernelOf(options));
  const group = `${GLOBAL_PREFIX}${name}`;
  return {
    whereis: () => groups.table.get(group)?.keys().next().value?.pid,
    claim(pid) {
      groups.set(group, endpointOf(pid), 1);
      return () => groups.set(group, endpointOf(pid), 0);
    },
    toString: () => `global[${name}]`,
  };
}

const arbitrated = perKernel((kernel) => {
  const groups = groupsOf(kernel);
  groups.listeners.add((group, member, count) => {
    if (count === 0 || !group.startsWith(GLOBAL_PREFIX) || !prevails(member)) return;
    // Later, so that the loser's clean-up does not run in the middle of a change to the groups.
    queueMicrotask(() => {
      const holders = groups.table.get(group);
      if (!holders?.has(member)) return;
      for (const holder of holders.keys()) if (holder instanceof Process) holder.signal(member, 'kill', false);
    });
  });
  return groups;
});

function prevails(holder: Endpoint): boolean {
  return holder instanceof RemoteProcess && holder.node < holder.network.name;
}
