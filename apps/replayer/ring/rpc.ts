import { randomInt } from 'node:crypto';
import { WhitebeamError } from '../../../index.js';
import { Atom, formatTerm, isTuple, textOf } from '../../../runtime/distribution/index.js';
import type { Caller, ReplayerConfig } from '../config.js';
import type { RpcRequest } from '../tasks/task.js';
import type { ReplaySettings } from './protocol.js';

/** Makes a recorded call. As in the original, a result of `{error, _}` is a failure. */
export async function replayRpc(request: RpcRequest, settings: ReplaySettings, config: ReplayerConfig): Promise<void> {
  const options = { timeout: settings.timeout };
  const call = (node: string, module: string, fn: string, args: readonly unknown[]): Promise<unknown> =>
    callerFor(node, config.via).rpc(node, module, fn, args, options);
  let node = settings.rpcNode ?? request.node;
  if (typeof node !== 'string') {
    const handlers = { ...config.nodeInfoHandlers, ...settings.nodeInfoHandlers };
    const connector = settings.connectorNode ?? config.connectorNode;
    if (!Object.hasOwn(handlers, node.type))
      throw new WhitebeamError('no_handler', `nodeInfoHandlers has no "${node.type}"`);
    if (connector === undefined) throw new WhitebeamError('no_connector', 'connectorNode is not set');
    node = pickNode(await call(connector, ...handlers[node.type]!, [node.spec]));
  }
  const result = await call(node, request.module, request.function, request.args);
  if (isTuple(result, 'error') && result.elements.length === 2)
    throw new WhitebeamError('error_reply', formatTerm(result));
}

/** Erlang's node names have an `@`, and Whitebeam's never do. */
export function callerFor(node: string, via: ReplayerConfig['via']): Caller {
  const callers = via === undefined ? [] : [via].flat();
  const caller = callers.find(({ name }) => name.includes('@') === node.includes('@')) ?? callers[0];
  if (caller === undefined)
    throw new WhitebeamError('noconnection', `no node is set as "via" to reach ${node} through`);
  return caller;
}

function pickNode(found: unknown): string {
  const node: unknown = Array.isArray(found) && found.length > 0 ? found[randomInt(found.length)] : found;
  if (typeof node === 'string' || node instanceof Atom || node instanceof Uint8Array) return textOf(node);
  throw new WhitebeamError('no_node', 'the handler gave neither a node nor a list of nodes');
}
