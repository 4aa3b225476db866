// The shapes that services have. Each does `count` operations on the default runtime, and checks its outcome.
import assert from 'node:assert/strict';
import { defineServer, isDown, noreply, pg, type Pid, reply, type Self, TIMEOUT } from 'whitebeam';

export type Shape = (driver: Self, count: number) => Promise<void>;

const Counter = defineServer({
  init: () => 0,
  handleCall: { add: async (n: number, count) => reply(count + n, count + n) },
  handleCast: { add: async (n: number, count) => noreply(count + n) },
});

export const services: Record<string, Shape> = {
  /** To a group of 5,000, each in `for await`. A count is one delivery. */
  async broadcast(driver, count) {
    const rounds = count / 5000;
    for (let index = 0; index < 5000; index++) {
      const member = driver.spawn<number>(async (self) => {
        for await (const round of self) if (round === rounds) break;
        self.send(driver.pid, 'done');
      });
      pg.join('listeners', member);
    }
    for (let round = 1; round <= rounds; round++) {
      pg.broadcast('listeners', round);
      await driver.sleep(0);
    }
    await gather(driver, 5000);
  },

  /** To an async handler, in batches of 1,000 with a call after each. */
  async casts(_, count) {
    await using counter = await Counter.start();
    for (let sent = 1000; sent <= count; sent += 1000) {
      for (let index = 0; index < 1000; index++) counter.cast('add', 1);
      assert.equal(await counter.call('add', 0), sent);
    }
  },

  /** 1,000 processes call one named async server. */
  async callers(driver, count) {
    await using started = await Counter.start(undefined, { name: 'counter' });
    const counter = Counter.named('counter');
    for (let index = 0; index < 1000; index++) {
      driver.spawn(async (self) => {
        for (let call = 0; call < count / 1000; call++) await counter.call('add', 1, { self });
        self.send(driver.pid, 'done');
      });
    }
    await gather(driver, 1000);
    assert.equal(await started.call('add', 0), count);
  },

  /** Sets them all, with delays of a minute or more, and then cancels them all. */
  async timers(driver, count) {
    const timers = [];
    for (let index = 0; index < count; index++)
      timers.push(driver.sendAfter(60_000 + (index % 1000), driver.pid, index));
    for (const timer of timers) if (timer.cancel() === false) assert.fail('a timer fired');
    await driver.sleep(0);
  },

  /** A monitored process for each request, with one clean-up and one call; 100 at a time. */
  async requests(driver, count) {
    await using counter = await Counter.start();
    let released = 0;
    const handle = async (self: Self): Promise<void> => {
      self.defer(() => released++);
      await counter.call('add', 1, { self });
    };
    for (let done = 0; done < count; done += 100) {
      for (let index = 0; index < 100; index++) driver.monitor(driver.spawn(handle));
      for (let index = 0; index < 100; index++) await driver.receive(isDown);
    }
    assert.equal(released, count);
  },

  /** Ping-pong in which both sides receive with a predicate and a timeout. A count is a round trip. */
  async 'receive-after'(driver, count) {
    const partner = driver.spawn<{ from: Pid }>(async (self) => {
      for (let round = 0; round < count; round++) {
        const ping = await self.receive((message) => 'from' in message, { after: 5000 });
        if (ping === TIMEOUT) assert.fail('no ping');
        self.send(ping.from, 'pong');
      }
    });
    for (let round = 0; round < count; round++) {
      driver.send(partner, { from: driver.pid });
      if ((await driver.receive((message) => message === 'pong', { after: 5000 })) === TIMEOUT) assert.fail('no pong');
    }
  },
};

export async function gather(driver: Self, count: number): Promise<void> {
  for (let index = 0; index < count; index++) assert.equal(await driver.receive(), 'done');
}
