import { onTestFinished } from 'vitest';
import { createRuntime, noreply, reply, stop } from 'whitebeam';
import { defineEntity } from 'whitebeam/entities';
import { connectErlang } from 'whitebeam/erlang';
import { createVirtualClock } from 'whitebeam/testing';

export const LEASE = 600;

/**
 * Hosts that share one store, each with a runtime of its own and a way to the store that a test can interfere with.
 * With `virtual`, time runs as fast as the processes let it; that needs a store and hosts that do no I/O.
 */
export async function createWorld(open, { virtual }) {
  const clock = virtual ? createVirtualClock() : createRuntime().clock;
  const store = await open(createRuntime({ clock }));
  const [logs, runtimes, ports, wires] = [[], [], {}, []];
  const keep = (fields, message) => void logs.push({ ...fields, message });
  let running = true;
  const ticking = (async () => {
    while (virtual && running) await clock.advance(5);
  })();
  onTestFinished(async () => {
    for (const wire of wires) wire.mend();
    await Promise.all(runtimes.map((runtime) => runtime.stop()));
    running = false;
    await Promise.all([ticking, store.close()]);
  });
  const pass = (delay) => new Promise((resolve) => clock.wake(delay, resolve, true));

  const runtimeFor = (own = clock) => {
    const logger = { error: keep, warn: keep, info() {} };
    return runtimes[runtimes.push(createRuntime({ clock: own, logger, longSchedule: false })) - 1];
  };
  const join = async (runtime, name) => {
    const options = { runtime, name: `${name}@127.0.0.1`, cookie: 'test', listen: { epmd: false }, ports };
    delete ports[options.name];
    const node = await connectErlang(options);
    ports[node.name] = node.port;
    return node;
  };
  return {
    store,
    clock,
    logs,
    pass,
    runtimeFor,
    wire: () => wires[wires.push(interfering(store)) - 1],
    async until(condition, limit = 15_000) {
      const deadline = clock.monotonic() + limit;
      while (!(await condition())) {
        if (clock.monotonic() > deadline) throw new Error(`never true: ${condition}`);
        await pass(10);
      }
    },
    /** Starts the test's entity. With `node`, the host joins a cluster under that name. */
    async host({ node: name, clock: own, define, ...options } = {}) {
      const runtime = runtimeFor(own);
      const wire = this.wire();
      const node = name && (await join(runtime, name));
      const seen = [];
      const entities = await listOf({ name, seen, pass, define }).start(
        { store: wire.store, node, lease: LEASE, ...options },
        { runtime },
      );
      const call = (key, ...rest) => entities.get(key).call(...rest);
      return { runtime, node, wire, seen, entities, call };
    },
  };
}

/** A promise, with the function that resolves it. */
export function gate() {
  let open;
  const opened = new Promise((resolve) => (open = resolve));
  return Object.assign(opened, { open });
}

/** A list for each key. `run` and `tell` take the handler as their argument, so they work on one node only. */
function listOf({ name, seen, pass, define }) {
  return defineEntity({
    name: 'list',
    init: (key) => (seen.push(`init ${key}`), []),
    handleCall: {
      add: (item, list) => (seen.push(`add ${item}`), reply(list.push(item), list)),
      slowAdd: async (item, list) => (await pass(30), reply(list.push(item), list)),
      read: (_, list) => reply(list, list),
      where: (_, list) => reply(name, list),
      remind: ([reminder, at], list, self) => reply(self.setReminder(reminder, at), list),
      leave: (item, list) => stop('normal', [...list, item], { reply: 'left' }),
      run: (handler, ...rest) => handler(...rest),
    },
    handleCast: { add: (item, list) => noreply([...list, item]), tell: (handler, ...rest) => handler(...rest) },
    handleReminder: (reminder, list) => (seen.push(`reminder ${reminder}`), noreply([...list, reminder])),
    ...define,
  });
}

/** A store's operations, each through a function that the test may set. `calls` lists those that were asked for. */
function interfering(real) {
  const held = [];
  const wire = {
    calls: [],
    around: undefined,
    store: { close: () => real.close() },
    /** Keeps these operations from the store until `mend`, when they arrive late. */
    hold(...names) {
      wire.around = (name, run) =>
        names.length === 0 || names.includes(name) ? new Promise((go) => held.push(go)).then(run) : run();
    },
    fail() {
      wire.around = () => Promise.reject(new Error('connection refused'));
    },
    mend() {
      wire.around = undefined;
      for (const go of held.splice(0)) go();
    },
  };
  for (const name of ['lease', 'read', 'commit', 'due', 'keys']) {
    wire.store[name] = (...args) => {
      wire.calls.push({ name, args });
      const run = () => real[name](...args);
      return wire.around ? wire.around(name, run, args) : run();
    };
  }
  wire.count = (wanted) => wire.calls.filter(({ name }) => name === wanted).length;
  return wire;
}
