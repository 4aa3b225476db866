// Six programs of the Savina suite (Imam and Sarkar, 2014), as a user would write them.
import assert from 'node:assert/strict';
import { defineServer, type From, noreply, type Pid, reply, type Self } from 'whitebeam';
import { gather, type Shape } from './services.js';

export const savina: Record<string, Shape> = {
  /** A count is a round trip. */
  async 'ping-pong'(driver, count) {
    const partner = driver.spawn<{ from: Pid } | 'stop'>(async (self) => {
      for await (const message of self) {
        if (message === 'stop') return;
        self.send((message as { from: Pid }).from, 'pong');
      }
    });
    for (let round = 0; round < count; round++) {
      driver.send(partner, { from: driver.pid });
      await driver.receive();
    }
    driver.send(partner, 'stop');
  },

  /** One process sends to another without a pause, and then asks for the total. */
  async counting(driver, count) {
    const counter = driver.spawn<'increment' | 'total'>(async (self) => {
      let total = 0;
      for await (const message of self) {
        if (message === 'total') return self.send(driver.pid, total);
        total++;
      }
    });
    for (let index = 0; index < count; index++) driver.send(counter, 'increment');
    driver.send(counter, 'total');
    assert.equal(await driver.receive(), count);
  },

  /** Sends to 60 workers in turn, which each do a little arithmetic for a message. */
  async 'fork-join'(driver, count) {
    const each = count / 60;
    const work = async (self: Self<number>): Promise<void> => {
      for (let left = each; left > 0; left--) assert.ok(Math.sin((await self.receive()) as number) ** 2 <= 1);
      self.send(driver.pid, 'done');
    };
    const workers = Array.from({ length: 60 }, () => driver.spawn(work));
    for (let round = 0; round < each; round++) for (const worker of workers) driver.send(worker, 37.2);
    await gather(driver, 60);
  },

  /** Each process starts two more and adds their answers. A count is a process; the 20th number takes 13,529. */
  async fibonacci(driver, count) {
    const fibonacci = (n: number, parent: Pid) => async (self: Self<number>) => {
      if (n <= 2) return self.send(parent, 1);
      self.spawn(fibonacci(n - 1, self.pid));
      self.spawn(fibonacci(n - 2, self.pid));
      self.send(parent, ((await self.receive()) as number) + ((await self.receive()) as number));
    };
    for (let done = 0; done < count; done += 13_529) {
      driver.spawn(fibonacci(20, driver.pid));
      assert.equal(await driver.receive(), 6765);
    }
  },

  /** 120 processes each ping another, chosen by chance, and ping again on the pong. A count is a ping. */
  async big(driver, count) {
    const peers: Pid[] = [];
    const player = (seed: number) => async (self: Self<{ from: Pid } | 'pong' | 'stop'>) => {
      let left = count / 120;
      for await (const message of self) {
        if (message === 'stop') return;
        if (message !== 'pong') self.send((message as { from: Pid }).from, 'pong');
        else if (left-- === 0) self.send(driver.pid, 'done');
        else self.send(peers[(seed = (seed * 1309 + 13_849) % 65_536) % 120]!, { from: self.pid });
      }
    };
    for (let index = 0; index < 120; index++) peers.push(driver.spawn(player(index)));
    for (const peer of peers) driver.send(peer, 'pong');
    await gather(driver, 120);
    for (const peer of peers) driver.send(peer, 'stop');
  },

  /** 40 producers and 40 consumers call a server that holds 50 items, and makes them wait. A count is an item. */
  async 'bounded-buffer'(driver, count) {
    await using buffer = await BoundedBuffer.start();
    for (let index = 0; index < 40; index++) {
      driver.spawn(async (self) => {
        for (let item = 0; item < count / 40; item++) await buffer.call('put', item, { self });
      });
      driver.spawn(async (self) => {
        for (let item = 0; item < count / 40; item++) await buffer.call('take', undefined, { self });
        self.send(driver.pid, 'done');
      });
    }
    await gather(driver, 40);
  },
};

const BoundedBuffer = defineServer({
  init: () => ({ items: [] as number[], producers: [] as From<void>[], consumers: [] as From<number>[] }),
  handleCall: {
    put(item: number, state, _, from: From<void>) {
      const consumer = state.consumers.shift();
      if (consumer === undefined) state.items.push(item);
      else consumer.reply(item);
      if (state.items.length < 50) return reply(undefined, state);
      state.producers.push(from);
      return noreply(state);
    },
    take(_, state, __, from: From<number>) {
      if (state.items.length === 0) return (state.consumers.push(from), noreply(state));
      state.producers.shift()?.reply();
      return reply(state.items.shift()!, state);
    },
  },
});
