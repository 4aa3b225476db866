import { summarize, WhitebeamError } from '../base/errors.js';
import type { Kernel } from '../kernel/kernel.js';
import { badArgument } from '../base/validate.js';
import { type Endpoint, isLocal } from './endpoint.js';
import { endpointOf, Pid } from './pid.js';
import type { Process } from '../lifecycle/process.js';

/** A name that is kept somewhere other than the runtime's own table, such as a key in a registry. */
export interface Via {
  /** The process that holds the name now. */
  whereis(): Pid | undefined;
  /** Gives a free name to `pid`, and returns the function that frees it again. The runtime calls that at the exit. */
  claim(pid: Pid): () => void;
  toString(): string;
}

/** What a process can be registered as. */
export type Name = string | Via;

/** A name on another node. */
export interface RemoteName {
  readonly name: string;
  readonly node: string;
}

/** Any way to say which process is meant: its pid, its name, or a handle or `self` that has its pid. */
export type Address<M = unknown> = Pid<M> | Name | RemoteName | { readonly pid: Pid<M> | undefined };

/** Gives the endpoint that a handle or a `self` stands for now. A handle for a remote name has no pid to go by. */
export const locate = Symbol('locate');
/** Says whether it stands for the same process for ever. */
export const fixed = Symbol('fixed');

/** What handles and `self` implement to be addresses. */
export interface Locatable {
  [locate](): Endpoint | undefined;
  readonly [fixed]: boolean;
}

/** On a via name, a string that equal names share and no other has. What `toString` gives need not be unique. */
export const identity = Symbol('identity');

/** The endpoint that `address` stands for now, or `undefined` for a name that no one holds. */
export function resolve(kernel: Kernel, address: Address): Endpoint | undefined {
  if (address instanceof Pid) return endpointOf(address);
  if (typeof address === 'string') return kernel.names.get(address);
  if (typeof address === 'object' && address !== null) {
    if (locate in address) return (address as unknown as Locatable)[locate]();
    if ('pid' in address) return address.pid && resolve(kernel, address.pid);
    if (isVia(address)) {
      const pid = address.whereis();
      return pid && endpointOf(pid);
    }
    if (isRemoteName(address)) return resolveRemote(kernel, address);
  }
  throw badArgument('The address', 'a pid, a name, { name, node } or a handle', address);
}

/** As {@link resolve}, but a name that no one holds is a `badarg`, as in Erlang. */
export function resolveOrThrow(kernel: Kernel, address: Address): Endpoint {
  const endpoint = resolve(kernel, address);
  if (endpoint === undefined) throw new WhitebeamError('badarg', `No process is registered as ${describe(address)}`);
  return endpoint;
}

/** The live or dead process of this thread that `address` stands for. */
export function resolveLocal(kernel: Kernel, address: Address): Process | undefined {
  const endpoint = resolve(kernel, address);
  return isLocal(endpoint) ? endpoint : undefined;
}

/** Whether `address` stands for one process, rather than for whichever holds a name. */
export function isFixed(address: Address): boolean {
  if (typeof address === 'string') return false;
  if (address instanceof Pid) return true;
  if (fixed in address) return (address as unknown as Locatable)[fixed];
  return Object.getOwnPropertyDescriptor(address, 'pid')?.value instanceof Pid;
}

export function describe(address: Address): string {
  if (typeof address === 'string') return JSON.stringify(address);
  if (address instanceof Pid) return endpointOf(address).toString();
  if (isVia(address)) return address.toString();
  return isRemoteName(address) ? `"${address.name}" on ${address.node}` : summarize(address);
}

export function isVia(value: unknown): value is Via {
  const via = value as Via | null | undefined;
  return typeof via?.whereis === 'function' && typeof via.claim === 'function';
}

export function isRemoteName(value: unknown): value is RemoteName {
  const remote = value as RemoteName | null | undefined;
  return typeof remote?.name === 'string' && typeof remote.node === 'string';
}

function resolveRemote(kernel: Kernel, address: RemoteName): Endpoint | undefined {
  if (kernel.router !== undefined) return kernel.router.named(address.name, address.node);
  throw new WhitebeamError('noconnection', `Cannot reach ${describe(address)}: this runtime has joined no cluster`);
}
