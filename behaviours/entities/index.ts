/** Durable entities: one process for each key across a cluster, whose state outlives Node. */
export { defineEntity } from './define.js';
export { EntityError, type EntityErrorCode } from './errors.js';
export { singleton, type SingletonOptions } from './singleton.js';
export { type StoreCheck, storeContract } from './stores/contract.js';
export { openStore, type StoreOptions } from './stores/open.js';
export type { DueKey, Fence, LeaseChange, Leases, Store, Write } from './stores/store.js';
export type {
  EntitiesHandle,
  EntitiesOptions,
  EntityCallbacks,
  EntityCallOptions,
  EntityCalls,
  EntityCasts,
  EntityRef,
  EntitySelf,
} from './types.js';
