import { fork } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { onTestFinished } from 'vitest';
import { startPostgres } from '#dist/bench/support/postgres.js';
import { startRelay } from '../distribution/relay.js';
import { startNats } from '../distribution/servers.js';
import { violationsIn } from './checker.js';

export const LEASE = 1500;
const KEYS = Array.from({ length: 48 }, (_, index) => `k${index}`);
const CLIENTS = 48;

/**
 * Runs three nodes on PostgreSQL and NATS, under each of `faults` in a seeded order, until `operations` calls have
 * succeeded. Gives what the checker finds, and how long after each fault every key answered again.
 */
export async function runHistory({ seed, operations, faults, fenced = true, limit }) {
  const postgres = await startPostgres();
  onTestFinished(() => postgres.stop());
  const nats = await startNats({ timeout: limit });
  const nodes = await Promise.all([...'abc'].map((name) => startNode(name, postgres, nats)));
  if (!fenced) await removeFencing(postgres.url);

  const history = new Map(KEYS.map((key) => [key, []]));
  const outcomes = {};
  let [going, items] = [true, 0];
  const perform = async (random, key, type, among = nodes, timeout = 3 * LEASE) => {
    const item = type === 'append' ? ++items : undefined;
    const id = type === 'append' && random() < 0.5 ? `id ${item}` : undefined;
    const operation = { type, item, began: performance.now(), outcome: 'not_applied' };
    history.get(key).push(operation);
    const note = ({ value, outcome = 'ok' }) => {
      if (outcome === 'ok' && operation.outcome === 'ok') history.get(key).push({ ...operation, value });
      else if (outcome === 'ok') Object.assign(operation, { outcome, value, ended: performance.now() });
      else if (operation.outcome === 'not_applied') operation.outcome = outcome;
    };
    // A call with an id is repeated, through any node, until it is answered; and now and then once more.
    for (let tries = 0; tries < (id ? 6 : 1) && (operation.outcome !== 'ok' || random() < 0.1); tries++) {
      const answer = await pick(random, among).call(key, type, item, { id, timeout }, note);
      outcomes[answer.code ?? 'ok'] = (outcomes[answer.code ?? 'ok'] ?? 0) + 1;
      note(answer);
      if (answer.code) await sleep(20);
    }
    return operation.outcome === 'ok';
  };
  const clients = Array.from({ length: CLIENTS }, async (_, index) => {
    const random = seeded(seed * 1000 + index);
    while (going) await perform(random, pick(random, KEYS), random() < 0.6 ? 'append' : 'read');
  });

  const random = seeded(seed);
  const recoveries = [];
  const recover = async (fault, among) => {
    const [began, chance] = [performance.now(), seeded(recoveries.length)];
    const probe = async (key, node) => {
      while (!(await perform(chance, key, 'read', [node], LEASE / 2)) && performance.now() - began < 10 * LEASE);
    };
    await Promise.all(among.flatMap((node) => KEYS.map((key) => probe(key, node))));
    recoveries.push({ fault, leases: (performance.now() - began) / LEASE });
  };
  do {
    const order = faults.map((fault) => [random(), fault]).sort(([a], [b]) => a - b);
    for (const [, fault] of order) {
      await sleep(LEASE * (0.5 + random()));
      const victim = pick(random, nodes);
      // The fault comes in the middle of a burst, so that it finds turns and commits under way.
      const chance = seeded(random() * 1e6);
      const burst = [...KEYS, ...KEYS, ...KEYS].map((key) => perform(chance, key, 'append', [victim], 10 * LEASE));
      clients.push(...burst);
      await Promise.race(burst);
      const heal = await FAULTS[fault](victim, postgres);
      const others = nodes.filter((node) => node !== victim);
      await Promise.all([fault !== 'database' && recover(fault, others), sleep(LEASE * (1.2 + random() / 2))]);
      await heal();
      await recover(`end of ${fault}`, nodes);
    }
  } while ((outcomes.ok ?? 0) < operations);
  going = false;
  await Promise.all(clients);

  // What is checked is what the store has, as a node that has never seen these keys reads it.
  await Promise.all(nodes.map((node) => node.kill()));
  await nodes[0].start();
  const violations = [];
  for (const key of KEYS) {
    const { value } = await nodes[0].call(key, 'all', undefined, { timeout: 10 * LEASE });
    violations.push(...violationsIn(history.get(key), value).map((violation) => `${key}: ${violation}`));
  }
  return { violations, recoveries, outcomes };
}

/** Each begins a fault, and gives the function that ends it. */
export const FAULTS = {
  kill: async (node) => (await node.kill(), () => node.start()),
  freeze: (node) => (node.signal('SIGSTOP'), () => node.signal('SIGCONT')),
  'cut from the database': (node) => node.toPostgres.cut(),
  'cut from NATS': (node) => node.toNats.cut(),
  'cut from both': (node) => {
    const mends = [node.toPostgres.cut(), node.toNats.cut()];
    return () => mends.forEach((mend) => mend());
  },
  database: async (_, postgres) => (await postgres.crash(), () => postgres.start()),
};

async function startNode(name, postgres, nats) {
  const [toPostgres, toNats] = await Promise.all([startRelay(postgres.port), startRelay(nats.port)]);
  const url = postgres.url.replace(/127[^/]*/, toPostgres.address);
  const settings = JSON.stringify({ name, url, servers: toNats.address, lease: LEASE });
  const waiting = new Map();
  let [child, ready, refs] = [undefined, false, 0];
  const node = {
    toPostgres,
    toNats,
    signal: (signal) => child.kill(signal),
    async start() {
      child = fork(new URL('fixtures/list-node.js', import.meta.url), [settings], { execArgv: [] });
      child.on('message', (answer) => (waiting.get(answer.ref)?.(answer), waiting.delete(answer.ref)));
      await once(child, 'message');
      ready = true;
    },
    async kill() {
      ready = false;
      if (child.kill('SIGKILL')) await once(child, 'exit');
      for (const answer of waiting.values()) answer({ code: 'caller killed', outcome: 'unknown' });
      waiting.clear();
    },
    /** If the node is silent the client goes elsewhere, and what the node answers when it wakes goes to `late`. */
    async call(key, clause, argument, options, late) {
      if (!ready) return { code: 'caller down', outcome: 'not_applied' };
      const ref = ++refs;
      return new Promise((resolve) => {
        const giveUp = () => (waiting.set(ref, late), resolve({ code: 'caller silent', outcome: 'unknown' }));
        const timer = late && setTimeout(giveUp, LEASE);
        waiting.set(ref, (answer) => (clearTimeout(timer), resolve(answer)));
        child.send({ ref, key, clause, argument, options }, () => {});
      });
    },
  };
  onTestFinished(() => node.kill());
  await node.start();
  return node;
}

/** Rewrites the store's own function, so that it refuses no epoch. */
async function removeFencing(url) {
  const client = new pg.Client(url);
  await client.connect();
  const { rows } = await client.query(`SELECT pg_get_functiondef('whitebeam_commit'::regproc) AS source`);
  await client.query(rows[0].source.replace('WHERE epoch IS DISTINCT', 'WHERE false AND epoch IS DISTINCT'));
  await client.end();
}

function seeded(seed) {
  let state = Math.imul(seed + 1, 0x9e3779b1);
  return () => (state = (Math.imul(state, 1664525) + 1013904223) >>> 0) / 2 ** 32;
}

function pick(random, choices) {
  return choices[Math.floor(random() * choices.length)];
}
