// What must stay flat or small however hard the runtime is driven.
import { createRuntime, defineServer, defineSupervisor, type Pid, reply, type Self, spawn, Task } from 'whitebeam';
import { liveBytes, rate } from '../support/measure.js';

const runtime = createRuntime({ logger: false });

const Fragile = defineServer({
  init: (driver: Self | undefined) => driver?.send(driver, 'started'),
  handleCall: { echo: (n: number) => reply(n, undefined) },
  handleCast: {
    crash: () => {
      throw 'boom';
    },
  },
});

/** The kilobytes by which the heap grows over `count` cycles of spawn, call, crash and restart, after a warm-up. */
export function heapGrowth(count: number): Promise<number> {
  return inTask(async (self) => {
    const children = [Fragile.child(self, { name: 'fragile' })];
    await defineSupervisor({ intensity: 1e6, period: 10, children }).startLink(self);
    const fragile = Fragile.named('fragile', self);
    const cycle = async (cycles: number): Promise<number> => {
      for (let i = 0; i < cycles; i++) {
        await self.receive();
        self.spawn(async (caller) => {
          await fragile.call('echo', i, { self: caller });
          fragile.cast('crash');
        });
      }
      return liveBytes();
    };
    const before = await cycle(count / 20);
    return Math.max(0, (await cycle(count)) - before) / 1000;
  });
}

/** How late the latest of `count` timers is, in milliseconds, while two processes ping-pong for ever. */
export function timerLateness(count: number): Promise<number> {
  const player = async (self: Self<Pid>): Promise<void> => {
    for (;;) self.send((await self.receive()) as Pid, self.pid);
  };
  return inTask(async (self) => {
    self.send(spawn(player, { runtime }), spawn(player, { runtime }));
    let worst = 0;
    for (let i = 0; i < count; i++) {
      const due = performance.now() + 5;
      await self.sleep(5);
      worst = Math.max(worst, performance.now() - due);
    }
    return worst;
  });
}

/** Calls a second from a process that has `backlog` unread messages. */
export function callsBehind(backlog: number): Promise<number> {
  return inTask(async (self) => {
    const server = await Fragile.startLink(self);
    for (let i = 0; i < backlog; i++) self.send(self, i);
    return rate(500_000, async (calls) => {
      for (let i = 0; i < calls; i++) await server.call('echo', i, { self });
    });
  });
}

function inTask(work: (self: Self) => Promise<number>): Promise<number> {
  return Task.start(work, { runtime }).await(Infinity);
}
