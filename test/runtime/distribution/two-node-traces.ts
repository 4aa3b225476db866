import { readFileSync } from 'node:fs';
import { expect } from 'vitest';
import { exit, send } from 'whitebeam';
import { troupe } from './fixtures/peer.js';

/**
 * Plays every recorded `signals` scenario with its processes on two nodes in turn, and gives the number of steps.
 *
 * A name is addressed on the node that holds it. Two kinds of step, for which OTP itself differs across nodes, are
 * checked to be such and left out: linking to a dead process without trapping exits, which is an exit signal and not an
 * error; and registering a name that the other node holds, which succeeds. A name that the other node holds is
 * unregistered there.
 */
export async function playAcrossNodes(node, peer) {
  const here = { runtime: node.runtime };
  node.expose('troupe', troupe(here));
  const nodes = [node.name, peer];
  const on = (where, fn, ...args) => node.rpc(where, 'troupe', fn, args);
  const onBoth = (fn, ...args) => Promise.all(nodes.map((where) => on(where, fn, ...args)));
  const lines = readFileSync(new URL('../../otp/traces/signals.jsonl', import.meta.url), 'utf8')
    .trim()
    .split('\n');
  let played = 0;
  for (const [line, { processes, steps, trace }] of lines.map((text) => JSON.parse(text)).entries()) {
    const homeOf = (id) => nodes[(processes.indexOf(id) + line) % 2];
    const pids = new Map();
    const dead = new Set();
    for (const id of processes) pids.set(id, await on(homeOf(id), 'enter', id));
    await onBoth('introduce', pids);
    // A cascade crosses at most once for each process.
    const quiet = async () => {
      for (let round = 0; round < processes.length; round++) await onBoth('settle');
      return (await onBoth('lines')).flat().sort();
    };
    for (const [index, step] of steps.entries()) {
      const holder = step.name && nodes[(await onBoth('holds', step.name)).indexOf(true)];
      const abroad = holder !== undefined && holder !== homeOf(step.by) && !dead.has(step.by);
      if (abroad && step.op === 'register') {
        expect(trace[index]).toEqual([`${step.by} error badarg`]);
        continue;
      }
      if (step.op === 'link' && homeOf(step.to) !== homeOf(step.by) && trace[index][0] === `${step.by} error noproc`) {
        expect(dead).toContain(step.to);
        continue;
      }
      if (abroad && step.op === 'unregister') await on(holder, 'unregister', step.name);
      else send(pids.get(step.by), abroad ? { ...step, name: { name: step.name, node: holder } } : step);
      const seen = await quiet();
      expect(seen, `line ${line + 1}, step ${index + 1}`).toEqual(trace[index]);
      for (const [id, verb] of seen.map((words) => words.split(' '))) if (verb === 'exited') dead.add(id);
      played++;
    }
    for (const pid of pids.values()) exit(pid, 'kill');
    await quiet();
  }
  return played;
}
