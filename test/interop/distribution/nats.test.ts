import { createServer, connect as connectTcp } from 'node:net';
import { build } from 'esbuild';
import { execa } from 'execa';
import { describe, expect, onTestFinished, test } from 'vitest';
import { defineServer, isDown, pg, send } from 'whitebeam';
import { connectNats } from 'whitebeam/nats';
import { clusterContract } from '../../runtime/distribution/contract.js';
import { peerProcess } from '../../runtime/distribution/peers.js';
import { failure, freePort, root, runNode, tempDir, testRuntime } from '../../support/index.js';
import { startNats } from './servers.js';

async function onNats(settings = {}, config = '') {
  const context = testRuntime({ realTime: true });
  const nats = await startNats({ config });
  const shared = { servers: nats.servers, ...settings };
  const node = await connectNats({ name: 'main', ...shared, ...context.here });
  const startPeer = async (name) => {
    const peer = await peerProcess({ name, ...shared });
    await expect.poll(() => node.nodes()).toContain(name);
    return peer;
  };
  return { ...context, nats, node, startPeer };
}

describe('the contract', () => clusterContract(onNats));

test('three OS processes: a kill, a freeze and a restart of the server hang no call, and the cluster re-forms', async () => {
  const { nats, node, startPeer, here } = await onNats({ heartbeat: 200, tickTime: 2000 });
  const [b, c] = [await startPeer('b'), await startPeer('c')];
  const ask = (peer, fn, ...args) => node.rpc(peer, 'peer', fn, args, { timeout: Infinity });
  const whole = async () => {
    const views = () => Promise.all(['b', 'c'].map((peer) => ask(peer, 'nodes').catch(String)));
    await expect.poll(views).toEqual([
      ['c', 'main'],
      ['b', 'main'],
    ]);
  };
  const hangThen = async (peer, disaster) => {
    const call = failure(ask(peer, 'hang'));
    await ask(peer, 'echo');
    await disaster();
    expect((await call).code).toBe('noconnection');
  };
  const member = await ask('c', 'join', 'group');
  await whole();

  await hangThen('b', b.kill);
  await startPeer('b');
  await whole();

  await hangThen('c', () => c.child.kill('SIGSTOP'));
  expect((await failure(ask('c', 'echo'))).code).toBe('noconnection');
  expect(pg.getMembers('group', here)).toEqual([]);
  c.child.kill('SIGCONT');
  await whole();

  await hangThen(b.name, nats.kill);
  expect((await failure(ask('c', 'echo'))).code).toBe('noconnection');
  await startNats({ port: nats.port });
  await whole();
  await expect.poll(() => pg.getMembers('group', here)).toEqual([member]);
});

test('a message that is lost on the way ends the connection, even if it was the last', async () => {
  const { nats, startPeer } = await onNats({ heartbeat: 100, tickTime: 60_000 });
  await startPeer('b');
  // The real server, behind a relay that sends one marked publication to a subject that no one reads.
  const relay = createServer((client) => {
    const server = connectTcp(nats.port, '127.0.0.1');
    const divert = (text) => (text.includes('lose me') ? text.replace('default.node.b', 'default.node._') : text);
    client.on('data', (chunk) => server.write(divert(chunk.toString('latin1')), 'latin1'));
    server.pipe(client).on('close', () => server.destroy());
    for (const socket of [client, server]) socket.on('error', () => {});
  }).listen(await freePort(), '127.0.0.1');
  onTestFinished(() => void relay.close());
  const { here, self, probe } = testRuntime({ realTime: true });
  await new Promise((resolve) => relay.once('listening', resolve));
  await connectNats({
    name: 'lossy',
    servers: `127.0.0.1:${relay.address().port}`,
    heartbeat: 100,
    tickTime: 60_000,
    ...here,
  });
  const address = { name: 'keeper', node: 'b' };
  const keeper = defineServer({}).named(address, here);
  await keeper.call('echo');
  self.monitor(address);
  await keeper.call('echo');
  send(address, 'lose me', here);
  expect((await probe.next(isDown)).reason).toBe('noconnection');
  expect(await keeper.call('kept')).toEqual([]);
});

test("the client's own credentials and TLS are used, and large messages pass a small payload limit", async () => {
  const dir = tempDir();
  const request = 'req -x509 -newkey rsa:2048 -nodes -keyout key.pem -out cert.pem -days 1 -subj /CN=localhost';
  await execa('openssl', [...request.split(' '), '-addext', 'subjectAltName=IP:127.0.0.1,DNS:localhost'], { cwd: dir });
  const config = `max_payload: 4096\nauthorization { token: sesame }\ntls { cert_file: "${dir}/cert.pem", key_file: "${dir}/key.pem" }`;
  const client = { token: 'sesame', tls: { caFile: `${dir}/cert.pem` } };
  const { nats, node, startPeer } = await onNats({ client }, config);
  await startPeer('b');
  for (const size of [4050, 4060, 4070, 4083, 8166, 1e6]) {
    const text = Buffer.alloc(size, 'abcdefg').toString();
    expect(await node.rpc('b', 'peer', 'echo', [text])).toBe(text);
  }
  const join = (name, options) =>
    failure(connectNats({ name, servers: nats.servers, client: options, ...testRuntime().here }));
  expect((await join('b', client)).code).toBe('already_started');
  expect((await join('d', { ...client, token: 'guess' })).message).toMatch(/authorization/i);
});

test.each([
  ['esm', 'main.mjs'],
  ['cjs', 'main.cjs'],
])('a node joins from a bundle of the format %s', async (format, file) => {
  const { nats, node } = await onNats();
  node.expose('m', { one: () => 1 });
  const contents = `import { connectNats } from 'whitebeam/nats';
    connectNats({ name: 'bundled', servers: '${nats.servers}' }).then(async (node) => {
      console.log(await node.rpc('main', 'm', 'one'), 'require' in globalThis);
      await node.stop();
    });`;
  const cwd = tempDir();
  await build({
    stdin: { contents, resolveDir: root },
    outfile: `${cwd}/${file}`,
    bundle: true,
    platform: 'node',
    format,
    logLevel: 'error',
  });
  const { stdout, stderr } = await runNode([file], { cwd });
  expect(stdout, stderr).toBe('1 false\n');
});
