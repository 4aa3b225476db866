import assert from 'node:assert/strict';
import { readFile } from 'node:fs/promises';
import { expect, test } from 'vitest';
import { defaultRuntime, defineServer, exited, isDown, noreply, reply, spawn, Task } from 'whitebeam';
import { createProbe, explore, settle } from 'whitebeam/testing';
import { failure, idle, runScript } from '../../support/index.js';

const Log = defineServer({
  init: () => [],
  handleCall: { add: (item, items) => reply(item, [...items, item]), all: (_, items) => reply(items, items) },
  handleCast: { add: (item, items) => noreply([...items, item]) },
});

test('two clients with three calls each reach all twenty orders, without passing self', async () => {
  const orders = new Set();
  await explore(async () => {
    const log = await Log.start();
    const client = (name) =>
      Task.start(async () => {
        for (let count = 0; count < 3; count++) await log.call('add', name);
      }).await();
    await Promise.all([client('a'), client('b')]);
    orders.add((await log.call('all')).join(''));
  });
  expect(orders.size).toBe(20);
});

test('signals from one sender to one receiver are never swapped', () =>
  explore(
    async ({ io }) => {
      const Sender = defineServer({
        handleCall: {
          ask(item, _, self, from) {
            from.reply(item);
            if (from.pid) self.send(from.pid, `after ${item}`);
            return noreply(undefined);
          },
        },
      });
      const [sender, log] = [await Sender.start(), await Log.start()];
      const replies = [];
      await Promise.all([1, 2, 3].map((item) => sender.call('ask', item).then((got) => replies.push(got))));
      assert.deepEqual(replies, [1, 2, 3]);
      await Task.start(async (self) => {
        const seen = [];
        self.monitor(sender);
        log.cast('add', 1);
        self.spawn(async (me) => me.send(self.pid, await io('noise')));
        void sender.call('ask', 'reply', { self }).then((got) => seen.push(got));
        void sender.stop();
        for (const _ of [1, 2])
          seen.push(await self.receive((got) => got !== 'noise').then((m) => (isDown(m) ? 'down' : m)));
        assert.deepEqual(seen, ['reply', 'after reply', 'down']);
        await log.call('add', 2);
        assert.deepEqual(await log.call('all'), [1, 2]);
      }).await();
    },
    { runs: 200 },
  ));

test('probes, settle and the clock work inside a run, and the default runtime comes back', async () => {
  const usual = defaultRuntime();
  await explore(
    async ({ runtime, clock, io }) => {
      const probe = createProbe({ runtime });
      spawn(async (self) => (self.send(probe.pid, await io('now')), self.sendAfter(500, probe.pid, 'later')));
      await settle();
      assert.deepEqual(await probe.flush(), ['now']);
      await clock.advance(499);
      assert.deepEqual(await probe.flush(), []);
      assert.equal(await probe.next(), 'later');
      await assert.rejects(probe.next(undefined, 10), { code: 'timeout' });
    },
    { runs: 30 },
  );
  expect(defaultRuntime()).toBe(usual);
});

test('a process that polls starves neither another process nor a timer', () =>
  explore(
    async ({ io }) => {
      let stage = 0;
      const log = await Log.start();
      const pollers = [
        spawn(async (self) => {
          while (stage < 2) await self.sleep(0);
        }),
        spawn(async () => {
          while (stage < 1) await log.call('all');
        }),
      ];
      spawn(async (self) => {
        stage = await io(1);
        await self.sleep(50);
        stage = 2;
      });
      await Promise.all(pollers.map((pid) => exited(pid)));
    },
    { runs: 20 },
  ));

test('a deadlock says who waits for whom, also when a timeout breaks it or a timer hides it', async () => {
  const Peer = defineServer({
    handleCall: {
      ask: async ([to, timeout]) => reply(await Peer.named(to).call('ask', ['left', timeout], { timeout }), 0),
    },
  });
  const circle = (timeout) => async () => {
    const [left] = [await Peer.start(0, { name: 'left' }), await Peer.start(0, { name: 'right' })];
    await left.call('ask', ['right', timeout], { timeout });
  };
  for (const timeout of [Infinity, 5000]) {
    const { code, message } = await failure(explore(circle(timeout)));
    expect(code).toBe('deadlock');
    expect(message).toContain('left waits for right to answer "ask"');
    expect(message).toContain('right waits for left to answer "ask"');
  }
  const ticking = () => (
    spawn(async (self) => {
      for (;;) await self.sleep(1000);
    }),
    exited(spawn(idle, { name: 'idler' }))
  );
  expect(await failure(explore(ticking, { maxTime: 60_000 }))).toMatchObject({
    code: 'time_limit',
    message: expect.stringContaining('the test waits for idler to exit'),
  });
  expect((await failure(explore(ticking, { maxSteps: 200 }))).code).toBe('step_limit');
});

test.each([
  ['setTimeout', () => new Promise((resolve) => setTimeout(resolve, 5))],
  ['real I/O on files', () => readFile(import.meta.filename)],
  ['Math.random', () => assert.ok(Math.random() < 0.5)],
  ['Math.random', ({ io }) => Promise.all(Array.from({ length: Math.random() * 1000 }, io))],
  [
    'setTimeout',
    async () => {
      const wait = () => new Promise((resolve) => setTimeout(resolve, 5, reply(0, 0)));
      await (await defineServer({ handleCall: { wait } }).start()).call('wait');
    },
  ],
])('a test that depends on %s is told so, and no race is reported', async (culprit, body) => {
  const error = await failure(explore(body));
  expect(error).toMatchObject({ code: 'uncontrolled', replay: undefined, message: expect.stringContaining(culprit) });
});

test('a true failure is still one beside a cleared timer and harmless randomness', async () => {
  const error = await failure(
    explore(async ({ io }) => {
      clearTimeout(setTimeout(() => {}, Math.random()));
      await settle();
      assert.equal(await Promise.race([io('first'), io('second')]), 'first');
    }),
  );
  expect(error).toMatchObject({ code: 'test_failed', cause: { actual: 'second' }, seed: 1 });
});

test('a rejection that no one handles fails the run, and does not reach Node', async () => {
  const error = await failure(explore(async ({ io }) => void (void Promise.reject(new Error('lost')), await io())));
  expect(error.cause.message).toBe('lost');
});

test('a replay works in a new process, and says when it is damaged or no longer fits', async () => {
  const race = `async ({ io }) => { if ((await Promise.race([io(1), io(2), io(3)])) === 3) throw new Error('third'); }`;
  const { replay } = await failure(explore(eval(race)));
  const { stdout } = await runScript(`
    import { explore } from 'whitebeam/testing';
    await explore(${race}, { replay: '${replay}' }).catch((error) => console.log(error.cause.message, error.replay));`);
  expect(stdout).toBe(`third ${replay}\n`);
  expect((await failure(explore(() => Log.start(), { replay }))).code).toBe('replay_mismatch');
  expect((await failure(explore(eval(race), { replay: replay.slice(0, -5) }))).code).toBe('badarg');
});

test('a story hides what redactMessage hides', async () => {
  const Vault = defineServer({ handleCall: { open: (key) => reply(key, 0) }, redactMessage: () => 'hidden' });
  const { message } = await failure(
    explore(async () => assert.ok(!(await (await Vault.start()).call('open', 's3cret')), 'opened')),
  );
  expect(message).toContain("call open('hidden')");
  expect(message).not.toContain('s3cret');
});
