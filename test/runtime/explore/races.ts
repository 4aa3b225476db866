/** Classic races. Each passes in the ordinary order, and takes `fixed` for its corrected twin. */
import assert from 'node:assert/strict';
import {
  createRegistry,
  defineDynamicSupervisor,
  defineServer,
  defineSupervisor,
  exited,
  hasCode,
  isDown,
  noreply,
  pg,
  reply,
  send,
  spawn,
  stop,
  Task,
  TIMEOUT,
} from 'whitebeam';

const Cell = defineServer({
  init: (value) => value,
  handleCall: {
    get: (_, value) => reply(value, value),
    set: (value) => reply(undefined, value),
    add: (amount, value) => reply(undefined, value + amount),
  },
  handleCast: { set: (value) => noreply(value) },
});

const inTask = (work) => Task.start(work).await();

async function after(io, count) {
  for (let done = 0; done < count; done++) await io();
}

export const races = {
  'lost update':
    (fixed) =>
    async ({ io }) => {
      const counter = await Cell.start(0);
      const increment = async () =>
        fixed ? counter.call('add', 1) : counter.call('set', (await counter.call('get')) + 1);
      await Promise.all([inTask(increment), inTask(() => after(io, 6).then(increment))]);
      assert.equal(await counter.call('get'), 2);
    },

  'stale fill after an invalidation':
    (fixed) =>
    async ({ io }) => {
      let row = 'old';
      const Cache = defineServer({
        init: () => ({ version: 0, value: undefined }),
        handleCall: {
          warm(_, cache, self) {
            void io(row).then((value) => self.send(self.pid, { version: cache.version, value }));
            return reply(undefined, cache);
          },
          invalidate: (_, { version }) => reply(undefined, { version: version + 1, value: undefined }),
          get: (_, cache) => reply(cache.value ?? row, cache),
        },
        handleInfo: (fill, cache) =>
          noreply(fixed && fill.version !== cache.version ? cache : { ...cache, value: fill.value }),
      });
      const cache = await Cache.start();
      await cache.call('warm');
      row = await io('new');
      await cache.call('invalidate');
      assert.equal(await cache.call('get'), 'new');
    },

  'send before the name is registered':
    (fixed) =>
    async ({ io }) => {
      const body = async (self) => (fixed || self.register('logger'), self.receive());
      const logger = spawn(body, fixed ? { name: 'logger' } : {});
      await io();
      send('logger', 'hello');
      await exited(logger);
    },

  'look up, then start':
    (fixed) =>
    async ({ io }) => {
      const rooms = createRegistry();
      const supervisor = await defineDynamicSupervisor().start();
      async function enter() {
        if (rooms.whereis('lobby') !== undefined) return;
        await supervisor.startChild(Cell.child(0, { name: rooms.via('lobby') })).catch((error) => {
          if (!fixed || !hasCode(error, 'already_started')) throw error;
        });
      }
      await Promise.all([enter(), after(io, 8).then(enter)]);
    },

  'a cast is overtaken by way of a third process': (fixed) => async () => {
    const [store, front] = [await Cell.start('empty'), await Cell.start()];
    const Writer = defineServer({
      handleCast: { write: (value) => (store.cast('set', value), noreply(undefined)) },
      handleCall: { write: async (value) => reply(await store.call('set', value), undefined) },
    });
    const writer = await Writer.start();
    if (fixed) await writer.call('write', 'full');
    else writer.cast('write', 'full');
    await front.call('get');
    assert.equal(await store.call('get'), 'full');
  },

  'two servers call each other':
    (fixed) =>
    async ({ io }) => {
      const Account = defineServer({
        handleCall: {
          pay: async (other) => reply(await other[fixed ? 'cast' : 'call']('credit', 1, { timeout: Infinity }), 0),
          credit: () => reply(undefined, 0),
        },
        handleCast: { credit: () => noreply(0) },
      });
      const [ann, bob] = [await Account.start(0, { name: 'ann' }), await Account.start(0, { name: 'bob' })];
      const pay = (from, to) => from.call('pay', to, { timeout: Infinity });
      await Promise.all([pay(ann, bob), after(io, 4).then(() => pay(bob, ann))]);
    },

  'subscribe after the snapshot':
    (fixed) =>
    async ({ io }) => {
      const price = await Cell.start(1);
      const watcher = inTask(async (self) => {
        if (fixed) pg.join('prices', self);
        const seen = await price.call('get');
        if (!fixed) pg.join('prices', self);
        return seen === 2 ? seen : self.receive();
      });
      await after(io, 4);
      await price.call('set', 2);
      pg.broadcast('prices', 2);
      assert.equal(await watcher, 2);
    },

  'monitor after the exit':
    (fixed) =>
    ({ io }) =>
      inTask(async (self) => {
        const worker = self.spawn(() => after(io, 3));
        if (fixed) self.monitor(worker);
        await io();
        if (!fixed) self.monitor(worker);
        assert.equal((await self.receive(isDown)).reason, 'normal');
      }),

  'results are paired by arrival':
    (fixed) =>
    ({ io }) =>
      inTask(async (self) => {
        for (const index of [0, 1, 2]) self.spawn(async (me) => me.send(self.pid, await io(index)));
        const results = [];
        for (const index of [0, 1, 2]) results.push(await self.receive((got) => !fixed || got === index));
        assert.deepEqual(results, [0, 1, 2]);
      }),

  'a call meets an idle timeout': (fixed) => async () => {
    const Session = defineServer({
      init: () => noreply(0, { timeout: 1000 }),
      handleCall: { touch: () => reply(undefined, 0) },
      handleInfo: (message) => (message === TIMEOUT ? stop('normal') : noreply(0)),
    });
    const { promise, resolve } = withResolvers();
    const client = Task.start(async (self) => {
      await self.sleep(1000);
      await (await promise).call('touch').catch(async (error) => {
        if (!fixed) throw error;
        await (await Session.start()).call('touch');
      });
    });
    resolve(await Session.start());
    await client.await();
  },

  'a cancelled timer has already fired': (fixed) => async () => {
    const Lease = defineServer({
      init: () => ({ held: true, term: 0, timer: undefined }),
      handleCall: {
        renew(_, { timer, term }, self) {
          timer?.cancel();
          return reply(undefined, { held: true, term: term + 1, timer: self.sendAfter(100, self.pid, term + 1) });
        },
        held: (_, lease) => reply(lease.held, lease),
      },
      handleInfo: (term, lease) => noreply(fixed && term !== lease.term ? lease : { ...lease, held: false }),
    });
    const lease = await Lease.start();
    await inTask(async (self) => {
      await lease.call('renew');
      await self.sleep(100);
      await lease.call('renew');
      assert.ok(await lease.call('held'));
    });
  },

  'a restart between two writes': (fixed) =>
    Object.assign(
      async ({ io, clock }) => {
        let disk = { from: 10, to: 0 };
        const Bank = defineServer({
          handleCall: {
            async move(amount, _, self) {
              await self.wait(io());
              disk = { from: disk.from - amount, to: disk.to + (fixed ? amount : 0) };
              await self.wait(io());
              if (!fixed) disk.to += amount;
              return reply(undefined, undefined);
            },
          },
        });
        await defineSupervisor({ children: [Bank.child(undefined, { name: 'bank' })] }).start();
        await Bank.named('bank')
          .call('move', 3)
          .catch(() => {});
        await clock.advance(0);
        assert.equal(disk.from + disk.to, 10);
      },
      { options: { kills: 1 } },
    ),
};

function withResolvers() {
  let resolve;
  return { promise: new Promise((given) => (resolve = given)), resolve };
}
