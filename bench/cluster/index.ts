import assert from 'node:assert/strict';
import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { execa } from 'execa';
import { type Context, erlangFigure, rate, type Suite } from '../support/index.js';
import { freePort, isListening } from '../support/ports.js';
import Echo from '../runtime/echo.js';

const COOKIE = 'bench';
const BEAM = 'server@127.0.0.1';
const ERL = ['-start_epmd', 'false', '-kernel', 'inet_dist_use_interface', '{127,0,0,1}', '-setcookie', COOKIE];

export default {
  title: 'Calls to a node in another OS process, over loopback: one after another, and with 100 in flight',
  setup,
  workloads: [
    toErlang('erlang', 1, 0.7),
    toErlang('erlang-100', 100, 0.8),
    overNats('nats', 1, 0.8),
    overNats('nats-100', 100, 1),
  ],
} satisfies Suite;

function toErlang(name: string, callers: number, ratio: number): Workload {
  const contestants = {
    Whitebeam: (context: Context) => rpcFromWhitebeam(context, callers),
    BEAM: (context: Context) => rpcFromBeam(context, callers),
  };
  return { name, unit: 'rpcs/s', targets: [{ peer: 'BEAM', ratio }], contestants };
}

function overNats(name: string, callers: number, ratio: number): Workload {
  const contestants = {
    Whitebeam: (context: Context) => callOverNats(context, callers),
    'bare client': (context: Context) => requestOverNats(context, callers),
  };
  return { name, unit: 'calls/s', targets: [{ peer: 'bare client', ratio }], contestants };
}

type Workload = Suite['workloads'][number];

interface Ports {
  epmd: number;
  nats: number;
}

async function setup({ dir }: Context): Promise<() => Promise<void>> {
  const ports: Ports = { epmd: await freePort(), nats: await freePort() };
  await writeFile(join(dir, 'ports.json'), JSON.stringify(ports));
  const env = { ERL_EPMD_PORT: String(ports.epmd), PATH: `${process.env.PATH}:/usr/sbin`, HOME: dir };
  const run = (command: string, args: string[]) =>
    execa(command, args, { env, cwd: dir, reject: false, timeout: 900_000 });
  const children = [
    run('epmd', ['-port', String(ports.epmd), '-address', '127.0.0.1']),
    run('nats-server', ['-a', '127.0.0.1', '-p', String(ports.nats)]),
  ];
  const stop = async (): Promise<void> =>
    void (await Promise.all(children.map((child) => (child.kill('SIGKILL'), child))));
  for (let tries = 0; !((await isListening(ports.epmd)) && (await isListening(ports.nats))); tries++) {
    if (tries > 200) return stop().then(() => Promise.reject(new Error('epmd and nats-server must be installed')));
    await pause(50);
  }
  const peers = [
    run('erl', [...ERL, '+S', '1', '-noshell', '-name', BEAM, '-eval', 'io:format("ready~n")']),
    run(process.execPath, [join(import.meta.dirname, 'responder.js'), `127.0.0.1:${ports.nats}`]),
  ];
  children.push(...peers);
  await Promise.all(
    peers.map((peer) => new Promise((resolve) => void peer.stdout.once('data', resolve).once('end', resolve))),
  );
  return stop;
}

async function portsOf({ dir }: Context): Promise<Ports> {
  return JSON.parse(await readFile(join(dir, 'ports.json'), 'utf8')) as Ports;
}

async function rpcFromWhitebeam(context: Context, callers: number): Promise<number> {
  const { connectErlang } = await import('whitebeam/erlang');
  await using node = await connectErlang({
    name: 'js@127.0.0.1',
    cookie: COOKIE,
    epmdPort: (await portsOf(context)).epmd,
  });
  return await callFrom(callers, async (n) => assert.equal(await node.rpc(BEAM, 'erlang', 'abs', [n]), n));
}

async function rpcFromBeam(context: Context, callers: number): Promise<number> {
  const env = { ERL_EPMD_PORT: String((await portsOf(context)).epmd), HOME: context.dir };
  return erlangFigure(join(import.meta.dirname, 'caller.erl'), [BEAM, callsFor(callers), callers], {
    flags: [...ERL, '-name', 'caller@127.0.0.1'],
    env,
  });
}

async function callOverNats(context: Context, callers: number): Promise<number> {
  const { connectNats } = await import('whitebeam/nats');
  await using _ = await connectNats({ name: 'caller', servers: `127.0.0.1:${(await portsOf(context)).nats}` });
  const echo = Echo.named({ name: 'echo', node: 'responder' });
  return await callFrom(callers, async (n) => assert.equal(await echo.call('echo', n), n));
}

async function requestOverNats(context: Context, callers: number): Promise<number> {
  const { connect } = await import('@nats-io/transport-node');
  const client = await connect({ servers: `127.0.0.1:${(await portsOf(context)).nats}` });
  return callFrom(callers, async (n) =>
    assert.equal((await client.request('echo', String(n), { timeout: 5000 })).string(), String(n)),
  );
}

/** Each caller makes its share of the calls, one after another. */
function callFrom(callers: number, call: (n: number) => Promise<void>): Promise<number> {
  return rate(callsFor(callers), async (calls) => {
    const caller = async (): Promise<void> => {
      for (let n = 0; n < calls / callers; n++) await call(n);
    };
    await Promise.all(Array.from({ length: callers }, caller));
  });
}

function callsFor(callers: number): number {
  return callers === 1 ? 20_000 : 200_000;
}
