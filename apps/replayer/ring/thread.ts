import type { ClusterNode } from '../../../runtime/distribution/index.js';
import { application } from '../application.js';
import type { Caller } from '../config.js';

/** Starts a worker thread of a ring. Its rpc calls go through the main thread, which has the connections. */
export default async function start(node: ClusterNode, hub: string): Promise<void> {
  const via: Caller = {
    name: node.name,
    rpc: (to, module, fn, args, options) => node.rpc(hub, 'replayer', 'rpc', [to, module, fn, args, options], options),
  };
  await application.start({ via }, { runtime: node.runtime });
}
