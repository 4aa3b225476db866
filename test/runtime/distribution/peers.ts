import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { expect, onTestFinished } from 'vitest';
import { startNode } from 'whitebeam/cluster';
import { connectErlang } from 'whitebeam/erlang';
import { runNode, testRuntime } from '../../support/index.js';

export const fixture = (name) => new URL(`fixtures/${name}`, import.meta.url);

/** Starts the test peer in an OS process. */
export async function peerProcess(options, file = fileURLToPath(fixture('peer-process.js'))) {
  const child = runNode([file, JSON.stringify(options)], { stdin: 'pipe' });
  const kill = async () => void (child.kill('SIGKILL'), await child);
  onTestFinished(kill);
  const died = child.then(({ stderr }) => Promise.reject(new Error(`the peer ended: ${stderr}`)));
  const [port] = await Promise.race([once(child.stdout, 'data'), died]);
  return { name: options.name, port: Number(port), kill, child };
}

/** Each transport gives a node for this process, and a way to start peers that are connected to all before them. */
export async function onThreads() {
  const context = testRuntime({ realTime: true });
  const node = startNode(context.here);
  return { ...context, node, startPeer: (name) => node.spawnNode(fixture('peer.js'), { name }) };
}

export async function onErlangDistribution() {
  const context = testRuntime({ realTime: true });
  const shared = { cookie: 'test cookie', listen: { epmd: false } };
  const node = await connectErlang({ ...shared, ...context.here, name: 'main@127.0.0.1', ports: {} });
  const ports = { [node.name]: node.port };
  const startPeer = async (alive) => {
    const name = `${alive}@127.0.0.1`;
    delete ports[name];
    const peer = await peerProcess({ ...shared, name, ports });
    ports[name] = peer.port;
    await expect.poll(() => node.nodes()).toContain(name);
    return peer;
  };
  return { ...context, node, startPeer };
}
