import type { CallOptions } from '../../runtime/serve/call.js';
import { callAll, type MultiCallResult } from '../../runtime/serve/request.js';
import type { ArgumentOf, ReplyOf, ServerHandle, WithArgument } from './types.js';

/**
 * Makes one call to several servers at once, and sorts them into those that replied and those that failed.
 *
 *     const caches = node.nodes().map((node) => Cache.named({ name: 'cache', node }));
 *     const { replies, failures } = await multiCall(caches, 'size');
 */
export function multiCall<C, K, M, Name extends keyof C & string>(
  servers: Iterable<ServerHandle<C, K, M>>,
  name: Name,
  ...[argument, options]: WithArgument<ArgumentOf<C[Name]>, [options: CallOptions]>
): Promise<MultiCallResult<ServerHandle<C, K, M>, ReplyOf<C[Name]>>> {
  return callAll(servers as Iterable<never>, name, argument, options) as never;
}
