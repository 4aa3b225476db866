import { randomUUID } from 'node:crypto';
import type { Kernel } from '../../runtime/kernel/kernel.js';
import { type Address, resolve } from '../../runtime/identity/address.js';
import { CALL, CAST, envelope, INFO } from '../../runtime/messaging/envelope.js';
import { Process } from '../../runtime/lifecycle/process.js';
import { type InRuntime, kernelOf } from '../../runtime/kernel/runtime.js';
import { Call, request } from '../../runtime/serve/call.js';
import { type NactRef, systems } from './package.js';

/**
 * A reference by which nact code reaches a process. Given a name, it follows restarts.
 *
 * nact's `dispatch` is a plain message. Its `query` is the call that the message's `type` names, or else the call
 * `query`, with the message as the argument. If the message is a function of the sender, what it returns is sent as a
 * plain message, and a `dispatch` to that sender is the answer.
 */
export function nactRef(address: Address, options?: InRuntime): NactRef {
  const kernel = kernelOf(options);
  return refTo({
    dispatch(message, sender) {
      const target = resolve(kernel, address);
      // Only a nact actor has a place for the sender.
      target?.post(isActor(target) ? envelope(CAST, { message, sender }, 'dispatch') : envelope(INFO, message));
    },
    async query(message, timeout) {
      if (isActor(resolve(kernel, address))) return request(kernel, address, CALL, 'query', message, { timeout });
      if (typeof message === 'function') return askBySender(kernel, address, message as Compose, timeout);
      const type = (message as { type?: unknown } | null | undefined)?.type;
      return request(kernel, address, CALL, typeof type === 'string' ? type : 'query', message, { timeout });
    },
  });
}

/** What nact does with whatever a reference leads to. */
interface Receiver {
  dispatch(message: unknown, sender?: NactRef): void;
  query?(message: unknown, timeout: number): Promise<unknown>;
}

/** A query's message, as a function of the reference to answer to. */
export type Compose = (sender: NactRef) => unknown;

/** Makes a nact reference that leads to `receiver`. */
export function refTo(receiver: Receiver): NactRef {
  const ref = { type: 'process', system: (system ??= register()) };
  receivers.set(ref, receiver);
  return ref;
}

const receivers = new WeakMap<NactRef, Receiver>();
let system: { name: string } | undefined;

/** One system for them all, with no actor in it, so that a reference costs no more than itself. */
function register(): { name: string } {
  const name = `whitebeam-${randomUUID()}`;
  systems.add({ name, find: (ref) => receivers.get(ref) });
  return { name };
}

function isActor(target: unknown): boolean {
  return target instanceof Process && target.program?.kind === 'nact_actor';
}

/** A call that is never posted still has the deadline, and fails when the process dies. */
function askBySender(kernel: Kernel, address: Address, compose: Compose, timeout: number): Promise<unknown> {
  const target = resolve(kernel, address);
  if (!target?.alive) return request(kernel, address, CALL, 'query', undefined);
  const message = compose(refTo({ dispatch: (answer) => call.reply(answer) }));
  const call: Call = new Call(CALL, 'query', message, target, undefined, timeout);
  target.kernel.timers.add(call, timeout);
  target.watch(call);
  try {
    if (!target.post(envelope(INFO, message))) call.refuse();
  } catch (error) {
    call.fail(error);
  }
  return call.promise;
}
