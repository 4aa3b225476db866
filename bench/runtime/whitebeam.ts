import assert from 'node:assert/strict';
import { createRuntime, defineServer, defineSupervisor, noreply, reply, send, spawn } from 'whitebeam';
import type { Pid, Self } from 'whitebeam';
import { bytesEach, rate } from '../support/measure.js';
import { RESTARTS_PER_SUPERVISOR, RING_SIZE, type Side } from './side.js';

const runtime = createRuntime({ logger: false });

const Counter = defineServer({
  init: (from: number) => from,
  handleCall: { add: (n: number, count) => reply(count + n, count + n) },
  handleCast: { add: (n: number, count) => noreply(count + n) },
});

const Crasher = defineServer({
  init: (driver: Pid) => {
    send(driver, 'started');
    return 0;
  },
  handleCast: {
    crash: () => {
      throw new Error('boom');
    },
  },
});

export const whitebeam: Side = {
  call: (count) =>
    rate(count, async (calls) => {
      const counter = await Counter.start(0, { runtime });
      for (let i = 0; i < calls; i++) await counter.call('add', 1);
      assert.equal(await counter.call('add', 0), calls);
    }),

  cast: (count) =>
    rate(count, async (casts) => {
      const counter = await Counter.start(0, { runtime });
      for (let i = 0; i < casts; i++) counter.cast('add', 1);
      assert.equal(await counter.call('add', 0), casts);
    }),

  ring: (count) =>
    inProcess((driver) => {
      const ring: Pid[] = [];
      const relay = (index: number) => async (self: Self) => {
        for (;;) {
          const hops = (await self.receive()) as number;
          if (hops === 0) self.send(driver.pid, 'done');
          else self.send(ring[(index + 1) % RING_SIZE]!, hops - 1);
        }
      };
      for (let index = 0; index < RING_SIZE; index++) ring.push(spawn(relay(index), { runtime }));
      return rate(count, async (hops) => {
        driver.send(ring[0]!, hops);
        assert.equal(await driver.receive(), 'done');
      });
    }),

  spawn: (count) =>
    inProcess((driver) =>
      rate(count, async (spawns) => {
        for (let i = 0; i < spawns; i++) {
          driver.monitor(spawn(async () => {}, { runtime }));
          const down = (await driver.receive()) as { reason: unknown };
          if (down.reason !== 'normal') assert.fail(`expected a normal exit, found ${String(down.reason)}`);
        }
      }),
    ),

  restart: (count) =>
    inProcess((driver) => {
      const crasher = Crasher.named('crasher', { runtime });
      const Tree = defineSupervisor({
        strategy: 'one_for_one',
        intensity: RESTARTS_PER_SUPERVISOR,
        period: 5000,
        children: [Crasher.child(driver.pid, { name: 'crasher' })],
      });
      return rate(count, async (restarts) => {
        for (let done = 0; done < restarts; done += RESTARTS_PER_SUPERVISOR) {
          const tree = await Tree.start(undefined, { runtime });
          await driver.receive();
          for (let i = 0; i < RESTARTS_PER_SUPERVISOR; i++) {
            crasher.cast('crash');
            await driver.receive();
          }
          await tree.stop();
        }
      });
    }),

  idle: (count) => bytesEach(count, () => Counter.start(0, { runtime })),
};

function inProcess(body: (self: Self) => Promise<number>): Promise<number> {
  return new Promise((resolve, reject) => spawn((self) => body(self).then(resolve, reject), { runtime }));
}
