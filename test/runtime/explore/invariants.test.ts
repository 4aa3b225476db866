/** The explorer, turned on Whitebeam itself. `EXPLORE_RUNS=20000 SEED=7 npm test -- explore` looks for longer. */
import assert from 'node:assert/strict';
import { test } from 'vitest';
import {
  createRegistry,
  defineApplication,
  defineDynamicSupervisor,
  definePool,
  defineServer,
  defineSupervisor,
  defineTaskSupervisor,
  exit,
  exited,
  isAlive,
  processes,
  registered,
  reply,
  runtimeInfo,
  spawn,
  stop,
  stopApplications,
  Task,
  whereis,
  whichApplications,
} from 'whitebeam';
import * as quartz from 'whitebeam/quartz';
import { explore, settle } from 'whitebeam/testing';

const runs = Number(process.env.EXPLORE_RUNS ?? 150);
const seed = Number(process.env.SEED ?? 1);

/**
 * Explores `scenario`, and then holds it to what is always true: every promise that it made settles, each clean-up has
 * run once, a terminate that began has finished unless its own process was killed, no two processes hold one resource
 * at a time, and after a stop no process, name or timer is left.
 */
function check(title, scenario, kills = 2) {
  const body = async (context) => {
    const { io, runtime } = context;
    const [lives, held, faults] = [[], new Set(), []];
    const Worker = defineServer({
      async init(resource, self) {
        const life = { resource, pid: self.pid, cleanUps: 0, terminate: 'no' };
        self.trapExit = context.random() < 0.8;
        lives.push(life);
        if (resource !== undefined && held.has(resource)) faults.push(`${resource} is held twice`);
        held.add(resource);
        self.defer(async () => (await io(), life.cleanUps++, held.delete(resource)));
        await self.wait(io());
        return life;
      },
      handleCall: {
        work: async (_, life, self) => reply(await self.wait(io(self.pid)), life),
        crash: () => stop('boom'),
      },
      async terminate(_, life, self) {
        life.terminate = 'begun';
        await self.wait(io());
        life.terminate = 'finished';
      },
    });
    const later = async (work) => {
      for (let count = Math.floor(context.random() * 6); count > 0; count--) await io();
      return work();
    };
    const together = async (...works) => {
      for (const { reason } of await Promise.allSettled(works.map(later))) {
        if (reason instanceof TypeError || reason?.code === 'ERR_ASSERTION' || reason?.code === 'timeout') throw reason;
      }
    };
    await scenario({ ...context, Worker, together, faults, held });
    await runtime.stop();
    assert.deepEqual([processes(), registered(), faults], [[], [], []]);
    await settle();
    assert.equal(runtimeInfo().timers, 0, 'a timer is left');
    assert.equal(context.clock.monotonic() < 4000, true, 'something waited for a deadline');
    for (const { resource, pid, cleanUps, terminate } of lives) {
      assert.equal(cleanUps, 1, `the clean-up of ${resource} ran ${cleanUps} times`);
      if (terminate === 'begun')
        assert.equal(await exited(pid), 'killed', `the terminate of ${resource} was cut short`);
    }
  };
  test(title, () => explore(body, { runs, seed, kills }), Math.max(60_000, runs * 50));
}

const named = (Worker, name, options) => Worker.child(name, { name, ...options });

for (const strategy of ['one_for_one', 'one_for_all', 'rest_for_one']) {
  check(`a ${strategy} tree under crashes and requests`, async ({ Worker, together }) => {
    const Inner = defineSupervisor({ strategy, intensity: 20, children: [named(Worker, 'b'), named(Worker, 'c')] });
    const children = [named(Worker, 'a'), Inner.child(undefined, { name: 'inner' })];
    const tree = await defineSupervisor({ strategy, intensity: 20, children }).start();
    await together(
      () => Worker.named('b').call('crash'),
      () => Worker.named('c').call('work'),
      () => Worker.named('a').stop('boom'),
      () =>
        Inner.named('inner')
          .terminateChild('c')
          .then(() => Inner.named('inner').restartChild('c')),
    );
    await settle();
    const statuses = (await tree.whichChildren().catch((error) => assert.equal(error.code, 'exited')))?.map(
      ({ status }) => status,
    );
    assert.ok(!statuses?.includes('stopped'), 'a permanent child was not restarted');
  });
}

check('a runtime that is stopped while trees start, crash and stop', async ({ Worker, together, runtime }) => {
  const Inner = defineSupervisor({ intensity: 20, children: [named(Worker, 'b')] });
  const Tree = defineSupervisor({ intensity: 20, children: [named(Worker, 'a'), Inner.child()] });
  const starting = Tree.start();
  await together(
    () => starting.then((tree) => tree.stop()),
    () => starting.then((tree) => exit(tree, 'kill')),
    () => Worker.named('a').call('crash'),
    () => runtime.stop(),
    () => starting,
  );
});

check('a dynamic supervisor and a registry', async ({ Worker, together, faults }) => {
  const rooms = createRegistry();
  const Rooms = defineDynamicSupervisor({ intensity: 20 });
  await defineSupervisor({ intensity: 20, children: [Rooms.child(undefined, { name: 'rooms' })] }).start();
  const start = () =>
    Rooms.named('rooms').startChild(Worker.child('room', { name: rooms.via('room'), restart: 'transient' }));
  const watch = async () => {
    const room = await start();
    spawn(async (self) => {
      self.monitor(room);
      await self.receive();
      if (rooms.whereis('room') === room.pid) faults.push('a key outlived its process');
    });
    await room.stop();
  };
  await together(watch, start, start, () => Rooms.named('rooms').terminateChild(rooms.whereis('room')));
});

check('applications that share a dependency', async ({ Worker, together, io }) => {
  const application = (name, dependencies = [], more = {}) => {
    const Tree = defineSupervisor({ intensity: 20, children: [named(Worker, name)] });
    return defineApplication({ name, dependencies, start: () => Tree.child(), ...more });
  };
  const base = application('base');
  const [good, bad] = [
    application('good', [base]),
    application('bad', [base], { start: () => io(Promise.reject('no')) }),
  ];
  await together(
    () => good.start(),
    () => bad.start(),
  );
  assert.deepEqual(
    whichApplications().map(({ name }) => name),
    ['base', 'good'],
  );
  await together(
    () => base.stop(),
    () => good.stop(),
    () => good.start(),
    () => stopApplications(),
  );
});

check('a pool whose borrowers and workers die', async ({ Worker, together, faults, io }) => {
  const pool = await definePool({ worker: Worker.child(), size: 2, intensity: 20 }).start();
  const lent = new Set();
  const borrow = async (self) => {
    const lease = await pool.checkout(self);
    if ([...lent].some(({ pid, by }) => pid === lease.worker.pid && isAlive(by))) faults.push('a worker is lent twice');
    const loan = { pid: lease.worker.pid, by: self.pid };
    lent.add(loan);
    await lease.worker.call('work', undefined, { self }).catch(() => {});
    lent.delete(loan);
    lease.checkin();
  };
  const killed = async () => {
    const borrower = spawn(borrow);
    await io().then(io).then(io);
    exit(borrower, 'kill');
  };
  await together(...Array(3).fill(() => Task.start(borrow).await()), killed);
  await settle();
  const { idle, busy, waiting } = await pool.status();
  assert.ok(idle + busy <= 2 && waiting === 0);
  await Promise.all([1, 2].map(() => Task.start((self) => pool.checkout(self).then(() => self.sleep(10))).await()));
});

check('tasks whose owner or supervisor ends', async ({ together, io, faults }) => {
  const Tasks = defineTaskSupervisor();
  await defineSupervisor({ intensity: 20, children: [Tasks.child(undefined, { name: 'tasks' })] }).start();
  const tasks = Tasks.named('tasks');
  const owned = [];
  const work = (self) => (owned.push(self.pid), self.receive());
  const owner = spawn(async (self) => {
    Task.async(self, work);
    await tasks.async(self, work);
    for await (const _ of Task.map([1, 2], (_, task) => work(task), { self, concurrency: 2 }));
  });
  await together(
    async () => assert.equal(await (await tasks.asyncNolink(() => io(7))).await(), 7),
    () => exit(owner, 'shutdown'),
  );
  await settle();
  if (owned.some((pid) => isAlive(pid))) faults.push('a task outlived its owner');
});

for (const overlap of ['skip', 'queue', 'replace']) {
  check(
    `quartz never overlaps two runs under ${overlap}`,
    async ({ together, io, faults, clock }) => {
      let going = 0;
      const run = async ({ self }) => {
        if (++going > 1) faults.push('two runs overlap');
        self.defer(async () => (await io(), going--));
        await self.sleep(20);
      };
      const job = await quartz.applyInterval(10, run, { overlap });
      await together(
        () => clock.advance(30),
        () => job.runNow(),
        () => job.pause().then(() => job.resume()),
      );
      await clock.advance(20);
      assert.ok(whereis('quartz') === undefined || going <= 1);
    },
    1,
  );
}
