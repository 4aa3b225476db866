import { loadCommonJs } from '../../runtime/base/bundling.js';
import requireNact from './require.cjs';

/** A nact reference, which its `dispatch`, `query`, `spawn` and `stop` take. */
export interface NactRef {
  readonly name?: string;
  readonly system: { readonly name: string | undefined };
  readonly type: string;
}

type Spawn = (parent: NactRef, body: (...args: never[]) => unknown, name: string, properties: object) => NactRef;

interface Nact {
  start: (...extensions: unknown[]) => NactRef;
  spawn: Spawn;
  spawnPersistent: (
    parent: NactRef,
    body: (...args: never[]) => unknown,
    key: string,
    name: string,
    properties: object,
  ) => NactRef;
  configurePersistence: (engine: object) => unknown;
  dispatch: (actor: NactRef, message: unknown, sender?: NactRef) => void;
  stop: (actor: NactRef) => void;
}

const loaded = loadCommonJs(requireNact);

/** The nact package, typed here because its own declarations leave out options that it has. */
export const nact = loaded[0] as Nact;

/** Where nact looks a reference up: a system by its name, and then `find` on that. */
interface Systems {
  add(system: { name: string; find(ref: NactRef): object | undefined }): void;
}

export const systems = loaded[1] as Systems;
