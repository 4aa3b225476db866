import type { CallOptions } from '../../runtime/serve/call.js';
import { callAll, type MultiCallResult } from '../../runtime/serve/request.js';
import type { Handle } from '../../runtime/serve/handle.js';
import type { ArgumentOf, CallsOf, ReplyOf, WithArgument } from './types.js';

/**
 * Makes one call to several servers at once, and sorts them into those that replied and those that failed.
 *
 *     const caches = node.nodes().map((node) => Cache.named({ name: 'cache', node }));
 *     const { replies, failures } = await multiCall(caches, 'size');
 */
export function multiCall<Server extends Handle, Name extends keyof CallsOf<Server> & string>(
  servers: Iterable<Server>,
  name: Name,
  ...[argument, options]: WithArgument<ArgumentOf<CallsOf<Server>[Name]>, [options: CallOptions]>
): Promise<MultiCallResult<Server, ReplyOf<CallsOf<Server>[Name]>>> {
  return callAll(servers as Iterable<never>, name, argument, options) as never;
}
