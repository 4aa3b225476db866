import { CALL, type Envelope } from '../../messaging/envelope.js';
import { type CallOptions, request } from '../../serve/call.js';
import type { Network } from '../membership/network.js';
import { RemoteProcess } from './remote.js';
import { RPC } from './signals.js';

/** An rpc is a call to a reserved name, and so has a call's deadline, signal and errors. */
export function callRemote(
  network: Network,
  node: string,
  module: string,
  name: string,
  args: readonly unknown[],
  options?: CallOptions,
): Promise<unknown> {
  const target = new (node === network.name ? OwnFunctions : RemoteProcess)(network, node, RPC);
  return request(network.kernel, target.pid, CALL, `${module}:${name}`, [module, name, args], options);
}

class OwnFunctions extends RemoteProcess {
  override alive = true;

  override post(item: Envelope): boolean {
    return this.network.exposed.post(item);
  }
}
