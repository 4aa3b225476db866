// Each scenario has a twin in fixtures/toolbox.exs, which real Elixir runs on real OTP.
import { setTimeout as sleep } from 'node:timers/promises';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import * as wb from 'whitebeam';
import { idle, pathOf, testRuntime } from '../../support/index.js';

const beam = execa('elixir', [`${import.meta.dirname}/fixtures/toolbox.exs`], {
  env: { PATH: pathOf('Elixir'), ELIXIR_ERL_OPTIONS: '+fnu' },
  timeout: 60_000,
  lines: true,
}).then(({ stdout }) => new Map(stdout.map((line) => JSON.parse(line))));

const Echo = wb.defineServer({
  init: () => 0,
  handleCall: {
    echo: (value, count) => wb.reply(value, count + 1),
    never: (_, count) => wb.noreply(count),
    crash: (_, __, self) => self.exit('boom'),
    around(_, count, self, from) {
      self.send(from.pid, 'before');
      from.reply('reply');
      self.send(from.pid, 'after');
      return wb.noreply(count);
    },
  },
  handleCast: { add: (_, count) => wb.noreply(count + 1) },
});

function attempt(work) {
  try {
    return (work(), 'ok');
  } catch (error) {
    return error.code;
  }
}

const owner = (self, options) =>
  new Promise((resolve) =>
    self.spawn((child) => (resolve([child.pid, wb.createTable(child, options).set(1, 2)]), idle(child))),
  );

async function flush(self) {
  let count = 0;
  while ((await self.receive({ after: 0 })) !== wb.TIMEOUT) count++;
  return count;
}

const scenarios = {
  async heir(self) {
    const [pid, table] = await owner(self, { heir: self, heirData: 'will' });
    self.monitor(pid);
    wb.exit(pid, 'kill');
    const { from, data } = await self.receive();
    return [from === pid, data, (await self.receive()).type, table.get(1), table.owner === self.pid];
  },

  async 'dead heir'(self) {
    const heir = self.spawn(idle);
    const [pid, table] = await owner(self, { heir });
    for (const each of [heir, pid]) wb.exit(each, 'kill');
    return [attempt(() => table.get(1))];
  },

  async 'give away'(self) {
    const table = wb.createTable(self, { heir: self, heirData: 'back' });
    const other = self.spawn(idle);
    const refused = attempt(() => table.giveAway(self, self, 'gift'));
    table.giveAway(self, other, 'gift');
    const again = attempt(() => table.giveAway(self, self.spawn(idle), 'gift'));
    wb.exit(other, 'kill');
    return [refused, again, (await self.receive()).data];
  },

  order(self) {
    const filled = (keys) => keys.reduce((table, key) => table.set(key, 0), wb.createTable(self, { ordered: true }));
    const [table, tuples] = [filled([10, 2.5, -1, 7]), filled([['b', 1], ['a', 10], ['a', 2], ['a'], 3])];
    return [[...table.keys()], table.first(), table.last(), table.next(3), table.previous(7), [...tuples.keys()]];
  },

  async interval(self) {
    const timer = self.sendInterval(20, self, 'tick');
    const ticks = [await self.receive(), await self.receive(), await self.receive()];
    timer.cancel();
    await flush(self);
    const first = self.spawn(idle, { name: 'ticked' });
    self.sendInterval(20, 'ticked', 'tick');
    await sleep(30);
    wb.exit(first, 'kill');
    self.register('ticked');
    await sleep(60);
    return [ticks, await flush(self)];
  },

  async 'spawn monitor'(self) {
    const { pid, ref } = self.spawnMonitor((child) => child.exit('boom'));
    const down = await self.receive();
    return [down.ref === ref, down.pid === pid, down.reason];
  },

  async request(self) {
    const server = await Echo.start(undefined, { runtime: self.runtime });
    const errorOf = async (to, name, timeout) =>
      (await self.receive(to.sendRequest(self, name, undefined, { timeout }).matches)).error;
    server.sendRequest(self, 'around');
    const order = [await self.receive(), await self.receive(), await self.receive()].map((got) => got.value ?? got);
    const [crashed, missing] = [await errorOf(server, 'crash'), await errorOf(server, 'never')];
    const silent = await errorOf(await Echo.start(undefined, { runtime: self.runtime }), 'never', 20);
    return [order, crashed.cause, missing.code, silent.code];
  },

  async 'multi call'({ runtime }) {
    const servers = [await Echo.start(undefined, { runtime }), Echo.named('absent', { runtime })];
    const { replies, failures } = await wb.multiCall(servers, 'echo', 7, { timeout: 200 });
    return [replies.map(({ value }) => value), failures.length];
  },

  async sys({ runtime }) {
    const server = await Echo.start(undefined, { runtime });
    await wb.sys.log(server, 4);
    for (let count = 0; count < 3; count++) server.cast('add');
    await wb.sys.suspend(server);
    const { log, status } = await wb.sys.getStatus(server);
    return [log.map((event) => event.state ?? event.type), status];
  },

  async keys({ runtime }) {
    const names = wb.createRegistry({ compare: 'value' });
    const rooms = await wb.defineDynamicSupervisor().start(undefined, { runtime });
    const get = async (key) => (await rooms.getOrStartChild(Echo.child(undefined, { name: names.via(key) }))).pid;
    const pids = await Promise.all(
      [['room', 42], ['room', 42], ['room', '42'], { a: 1, b: 2 }, { b: 2, a: 1 }].map(get),
    );
    return [pids.map((pid) => pids.indexOf(pid)), (await rooms.countChildren()).active];
  },

  async 'supervised map'({ runtime }) {
    const tasks = await wb.defineTaskSupervisor().start(undefined, { runtime });
    const work = (n, task) => (n === 2 ? task.exit('boom') : n === 3 ? idle(task) : n * 10);
    const seen = [];
    for await (const { type, value, reason } of tasks.mapSettled([1, 2, 3, 4], work, { concurrency: 2, timeout: 300 }))
      seen.push([type, value ?? reason.code ?? reason]);
    return seen;
  },
};

test.each(Object.keys(scenarios))('%s is as on the BEAM', async (name) => {
  const { here } = testRuntime({ realTime: true });
  expect(await wb.Task.start(scenarios[name], here).await()).toEqual((await beam).get(name));
});
