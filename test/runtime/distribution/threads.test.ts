import { describe, expect, test } from 'vitest';
import { defineIsolate, exit, exited } from 'whitebeam';
import { failure, runScript, tempDir } from '../../support/index.js';
import { clusterContract } from './contract.js';
import { fixture, onThreads } from './peers.js';

describe('the contract', () => clusterContract(onThreads));

test('a module that is missing or throws fails the start with that cause, and frees the name', async () => {
  const { node } = await onThreads();
  const dir = tempDir({ 'throws.mjs': 'export default (node, why) => { throw new RangeError(why); };' });
  const missing = await failure(node.spawnNode(`${dir}/missing.mjs`, { name: 'x' }));
  expect(missing).toMatchObject({ code: 'start_failed', cause: { code: 'ERR_MODULE_NOT_FOUND' } });
  const thrown = await failure(node.spawnNode(`${dir}/throws.mjs`, { name: 'x', argument: 'no' }));
  expect(thrown.cause).toEqual(new RangeError('no'));
  await node.spawnNode(fixture('peer.js'), { name: 'x' });
  expect((await failure(node.spawnNode(fixture('peer.js'), { name: 'x' }))).code).toBe('already_started');
  expect((await failure(node.spawnNode('./peer.js'))).message).toContain('import.meta.url');
});

test('idle nodes do not keep Node running', async () => {
  const { stdout, exitCode } = await runScript(`
    import { startNode } from 'whitebeam/cluster';
    const main = startNode();
    const { name } = await main.spawnNode('${fixture('peer.js')}');
    console.log(name, await main.rpc(name, 'peer', 'add', [1, 2], { timeout: Infinity }));`);
  expect([stdout, exitCode]).toEqual(['node1 3\n', 0]);
});

test('a pid that leaves its own network is still called, linked and killed, through the node between', async () => {
  const { node, startPeer, here } = await onThreads();
  const peer = await startPeer('b');
  const ask = (fn, ...args) => node.rpc(peer.name, 'peer', fn, args);
  const isolate = await defineIsolate(new URL('../isolate/fixtures/code.js', import.meta.url)).start(undefined, here);
  const [keeper, linked] = [await ask('whereis', 'keeper'), await ask('idle')];
  expect(await isolate.call('relay', { to: keeper, value: linked })).toBe(linked);
  expect(await ask('callBack', isolate, 'echo', keeper)).toBe(keeper);
  await isolate.call('link', linked);
  const ended = exited(linked);
  exit(isolate, 'kill');
  expect(await ended).toBe('killed');
});
