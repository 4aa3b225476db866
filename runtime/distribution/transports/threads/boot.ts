import type { ThreadData } from './messages.js';

/** The kinds of thread. Each is a module with a `main`. */
export type Role = 'isolate' | 'node';

const WAITING = 'whitebeam.thread';

/**
 * The source of the function with which a thread begins. In a bundle there is no file of Whitebeam's to load, so it loads
 * the user's module, and the copy of Whitebeam that is bundled into that takes over by {@link takeOver}.
 */
export const BOOT = `async (data) => {
  if (data.entry !== undefined) return (await import(data.entry)).main(data);
  const key = Symbol.for('${WAITING}');
  globalThis[key] = data;
  await import(data.data.module).catch((error) => { if (key in globalThis) throw error; });
  if (key in globalThis) {
    const message = 'Whitebeam is bundled here, so ' + data.data.module + " must bring it along: add import 'whitebeam' to it";
    throw Object.assign(new Error(message), { code: 'badarg' });
  }
}`;

/** Runs the main function for this thread's role, if the thread is waiting for one. */
export function takeOver(mains: Record<Role, (data: ThreadData<never>) => Promise<void>>): void {
  const key = Symbol.for(WAITING);
  const data = Reflect.get(globalThis, key) as ThreadData<never> | undefined;
  if (data === undefined) return;
  Reflect.deleteProperty(globalThis, key);
  void mains[data.role](data);
}

/** The URL of one of Whitebeam's modules, from its `import.meta.url`, unless it has been bundled into another file. */
export function unlessBundled(url: string | undefined, path: string): string | undefined {
  return url?.endsWith(path) ? url : undefined;
}
