import { fork } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as pause } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { freePort } from '../../support/index.js';
import { startRelay } from './relay.js';
import { startNats } from './servers.js';

const HEARTBEAT = 500;
const NAMES = ['a', 'b', 'c', 'd', 'e'];
const FAULTS = [
  'kill a node',
  'stop a node',
  'cut a link',
  'reset a link',
  'restart a server',
  'stop a server',
  'restart all servers',
];
const rounds = Number(process.env.SOAK_ROUNDS ?? FAULTS.length);

test(
  'five nodes on three servers agree within three heartbeats of each healing, keep order, and hang no call',
  async () => {
    const cluster = await startCluster();
    const plan = fc.sample(fc.noBias(fc.tuple(fc.nat(14), fc.integer({ min: 1, max: 18 }))), rounds);
    await expect.poll(async () => agree(await cluster.reports())).toBe(true);
    let slowest = 0;
    for (const [round, [victim, halfBeats]] of plan.entries()) {
      const fault = FAULTS[round % FAULTS.length];
      const title = `round ${round}: ${fault} (${victim}) for ${halfBeats / 2} heartbeats`;
      const heal = await cluster.inflict(fault, victim);
      await pause((halfBeats * HEARTBEAT) / 2);
      await heal();
      const healed = Date.now();
      let reports;
      let wasApart = false;
      // Past the deadline too, since nodes that agree may not yet have noticed the fault.
      for (let age = 0; age < 4 * HEARTBEAT; await pause(40), age = Date.now() - healed) {
        reports = await cluster.reports();
        if (wasApart) slowest = Math.max(slowest, Date.now() - healed);
        if (!(wasApart = !agree(reports))) continue;
        expect(age, `${title}: ${JSON.stringify(reports.map(({ view }) => view))}`).toBeLessThan(3 * HEARTBEAT);
      }
      expect(
        reports.flatMap(({ faults }) => faults),
        title,
      ).toEqual([]);
      expect(Math.min(...reports.map(({ oldestCall }) => oldestCall)), title).toBeGreaterThan(healed);
      expect(Math.min(...reports.map(({ answered }) => answered)), title).toBeGreaterThan(0);
    }
    console.log(`${rounds} faults; the slowest agreement took ${(slowest / HEARTBEAT).toFixed(1)} heartbeats`);
  },
  60_000 + rounds * 15_000,
);

function agree(reports) {
  const { names } = reports[0].view;
  const whole = { members: NAMES, group: NAMES, names };
  return names.every((holders) => holders.length === 1) && reports.every(({ view }) => isDeepStrictEqual(view, whole));
}

async function startCluster() {
  const ports = [];
  while (ports.length < 3) ports.push({ port: await freePort(), route: await freePort() });
  const routes = ports.map(({ route }) => `"nats://127.0.0.1:${route}"`);
  const serve = ({ port, route }) =>
    startNats({
      port,
      timeout: 0,
      config: `cluster { name: soak, listen: "127.0.0.1:${route}", routes: [${routes}] }`,
    });
  const servers = await Promise.all(ports.map(serve));
  const relays = await Promise.all(NAMES.map(() => Promise.all(ports.map(({ port }) => startRelay(port)))));
  const launch = async (index) => {
    const servers = relays[index].map(({ address }) => address);
    const options = {
      names: NAMES,
      name: NAMES[index],
      servers,
      heartbeat: HEARTBEAT,
      client: { ignoreClusterUpdates: true },
    };
    const child = fork(new URL('fixtures/soak-node.js', import.meta.url), [JSON.stringify(options)], {
      serialization: 'advanced',
    });
    onTestFinished(() => void child.kill('SIGKILL'));
    await once(child, 'message');
    return child;
  };
  const nodes = await Promise.all(NAMES.map((_, index) => launch(index)));
  const freeze = (child) => (child.kill('SIGSTOP'), () => child.kill('SIGCONT'));
  const restart = async (indexes) => {
    await Promise.all(indexes.map((index) => servers[index].kill()));
    return () => Promise.all(indexes.map(async (index) => (servers[index] = await serve(ports[index]))));
  };
  return {
    reports: () => Promise.all(nodes.map(async (child) => (child.send('report'), (await once(child, 'message'))[0]))),
    /** Gives the function that heals the fault. */
    inflict(fault, victim) {
      const [node, server] = [victim % 5, victim % 3];
      if (fault === 'stop a node') return freeze(nodes[node]);
      if (fault === 'stop a server') return freeze(servers[server].child);
      if (fault.startsWith('restart')) return restart(fault === 'restart a server' ? [server] : [0, 1, 2]);
      if (fault === 'kill a node') return (nodes[node].kill('SIGKILL'), async () => (nodes[node] = await launch(node)));
      const mends = relays[node].map((relay) => (fault === 'reset a link' && relay.reset(), relay.cut()));
      return () => mends.forEach((mend) => mend());
    },
  };
}
