// nact has no monitors and no supervisor process: `afterStop` and a policy that resets the actor stand in for them.
import assert from 'node:assert/strict';
import { createRequire } from 'node:module';
import { bytesEach, rate } from '../support/measure.js';
import { RING_SIZE, type Side } from './side.js';

type Ref = object;

// The part of nact that is used here; its own declarations leave out options that it has.
interface Nact {
  start: () => Ref;
  spawn: <Message>(
    parent: Ref,
    reducer: (state: number, message: Message, context: { self: Ref; sender: Ref }) => unknown,
    name: string,
    options?: object,
  ) => Ref;
  dispatch: (actor: Ref, message: unknown) => void;
  query: (actor: Ref, message: unknown, timeout: number) => Promise<unknown>;
  stop: (actor: Ref) => void;
}

const { start, spawn, dispatch, query, stop } = createRequire(import.meta.url)('nact') as Nact;
const system = start();

// nact's own random names collide at these counts.
let names = 0;
const nextName = (): string => `a${names++}`;

let notify = (): void => {};
const notified = (): Promise<void> => new Promise((resolve) => (notify = resolve));

export const nact: Side = {
  call: (count) =>
    rate(count, async (calls) => {
      const counter = startCounter();
      for (let i = 0; i < calls; i++) await query(counter, { add: 1, replies: true }, 5000);
      assert.equal(await query(counter, { add: 0, replies: true }, 5000), calls);
    }),

  cast: (count) =>
    rate(count, async (casts) => {
      const counter = startCounter();
      for (let i = 0; i < casts; i++) dispatch(counter, { add: 1, replies: false });
      assert.equal(await query(counter, { add: 0, replies: true }, 60_000), casts);
    }),

  ring: (count) => {
    const ring: Ref[] = Array.from({ length: RING_SIZE }, (_, index) => {
      const next = (index + 1) % RING_SIZE;
      return spawn<number>(system, (_, hops) => (hops === 0 ? notify() : dispatch(ring[next]!, hops - 1)), nextName());
    });
    return rate(count, (hops) => {
      dispatch(ring[0]!, hops);
      return notified();
    });
  },

  spawn: (count) =>
    rate(count, async (spawns) => {
      for (let i = 0; i < spawns; i++) {
        const actor = spawn(system, (_, __, { self }) => stop(self), nextName(), { afterStop: () => notify() });
        dispatch(actor, 'run');
        await notified();
      }
    }),

  restart: (count) => {
    const crash = (): never => {
      throw new Error('boom');
    };
    const crasher = spawn(system, crash, nextName(), {
      initialStateFunc: () => notify(),
      onCrash: (_message: unknown, _error: unknown, { reset }: { reset: symbol }) => reset,
    });
    return rate(count, async (restarts) => {
      for (let i = 0; i < restarts; i++) {
        dispatch(crasher, 'crash');
        await notified();
      }
    });
  },

  idle: (count) => bytesEach(count, startCounter),
};

function startCounter(): Ref {
  return spawn(system, count, nextName(), { initialState: 0 });
}

function count(
  total: number,
  { add, replies }: { add: number; replies: boolean },
  { sender }: { sender: Ref },
): number {
  if (replies) dispatch(sender, total + add);
  return total + add;
}
