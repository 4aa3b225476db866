import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { transformSync } from 'esbuild';
import { execa } from 'execa';
import { describe, expect, test } from 'vitest';
import { defineServer, reply } from 'whitebeam';
import { atom, connectErlang, fromKeyword, isStruct, keyword, stringKeys, struct, tuple } from 'whitebeam/erlang';
import { failure, pathOf, RELEASES, root, runScript, tempDir, testRuntime } from '../../support/index.js';
import { daemon, startBeam, startEpmd } from './servers.js';

const page = readFileSync(join(root, 'docs/erlang.md'), 'utf8');
const blocks = (language) =>
  [...page.matchAll(new RegExp(`^\`\`\`${language}\\n([^]*?)^\`\`\``, 'gm'))].map(([, code]) => code);
const cookie = 'interop';

/** A folder with the manual's files and certificates. */
async function asInTheManual() {
  const dir = tempDir({ 'shop.exs': blocks('elixir')[0], 'tls.conf': blocks('erlang')[0] });
  await execa('sh', ['-ec', blocks('sh')[0]], { cwd: dir });
  const read = (name) => readFileSync(join(dir, name));
  return { dir, tls: { cert: read('node.pem'), key: read('node.key'), ca: read('ca.pem') } };
}

async function startShop(dir, flags = '') {
  const epmd = await startEpmd();
  const env = {
    PATH: pathOf('Elixir'),
    ERL_EPMD_PORT: String(epmd.port),
    ERLANG_COOKIE: cookie,
    HOME: dir,
    LANG: 'C.UTF-8',
  };
  const erl = `-start_epmd false -kernel inet_dist_use_interface {127,0,0,1} ${flags}`;
  const args = ['--erl', erl, '--sname', 'shop@localhost', '--cookie', cookie, '--no-halt', 'shop.exs'];
  const { child } = daemon('elixir', args, { cwd: dir, env });
  await Promise.race([once(child.stdout, 'data'), child.then(({ message }) => Promise.reject(new Error(message)))]);
  return { env, epmdPort: epmd.port };
}

test.each([false, true])("the manual's example runs against real Elixir, with TLS %s", async (secure) => {
  const { dir } = await asInTheManual();
  const { env } = await startShop(dir, secure ? /--erl "(.*?)"/.exec(page)[1].replace('$PWD', dir) : '');
  const [example, readTls] = [blocks('ts')[0], blocks('ts').at(-1)];
  const source = secure ? readTls + example.replace('elixir: true', 'elixir: true, tls: readTls()') : example;
  const { code } = transformSync(source, { loader: 'ts', target: 'node20.19' });
  const { stdout, stderr, exitCode } = await runScript(code, { cwd: dir, env });
  expect([stdout, stderr, exitCode]).toEqual(['tea 12 null\nTHANKS\n', '', 0]);
});

test("Elixir's values cross as its programmers expect, and go back equal", async () => {
  const { epmdPort } = await startShop((await asInTheManual()).dir);
  const { here, logs } = testRuntime({ realTime: true });
  const node = await connectErlang({ name: 'js', cookie, epmdPort, elixir: true, ...here });
  const rpc = (...args) => node.rpc('shop@localhost', ...args);
  const run = async (source, bindings = {}) =>
    (await rpc('Code', 'eval_string', [source, keyword(bindings)])).elements[0];
  const pairs = [
    ['nil', null],
    ['[:null, :undefined, true]', [atom('null'), atom('undefined'), true]],
    ['"żółć"', 'żółć'],
    ['<<255>>', Buffer.of(255)],
    ['%{a: %{nil: nil}}', { a: { nil: null } }],
    ['%{"a" => [%{"b" => 1}]}', stringKeys({ a: [{ b: 1 }] })],
    ['[trim: true, parts: 2]', keyword({ trim: true, parts: 2 })],
    ['struct(Shop.Order, item: "tea")', struct('Shop.Order', { item: 'tea', total: null, coupon: null })],
    [
      '[MapSet.new([:a, nil]), MapSet.new(["a"]), MapSet.new()]',
      [new Set([atom('a'), null]), new Set(['a']), new Set()],
    ],
    ['~U[0099-02-03 04:05:06.007Z]', new Date('0099-02-03T04:05:06.007Z')],
  ];
  for (const [source, value] of pairs) {
    expect(await run(source), source).toEqual(value);
    expect(await run(`value === ${source}`, { value }), source).toBe(true);
  }
  const zoned = '%{~U[2026-06-01 12:00:00.123456Z] | time_zone: "Europe/Paris", utc_offset: 3600, std_offset: 3600}';
  const date = await run(zoned);
  expect([date.toISOString(), await run(`value === ${zoned}`, { value: date })]).toEqual([
    '2026-06-01T10:00:00.123Z',
    true,
  ]);
  expect(fromKeyword(await run('[a: 1, b: "x", a: 2]'))).toEqual({ a: 1, b: 'x' });
  expect(() => fromKeyword([1])).toThrow('a keyword list');
  expect(isStruct(await rpc('URI', 'parse', ['/a']), 'URI')).toBe(true);

  node.expose('Calc', { nothing() {} });
  const Echo = defineServer({ init: () => ({ n: 1 }), handleCall: { echo: (value, state) => reply(value, state) } });
  await Echo.start(undefined, { ...here, name: 'My.Echo' });
  const source =
    '{:erpc.call(js, Calc, :nothing, []), GenServer.call({My.Echo, js}, {:echo, "a"}), :sys.get_state({My.Echo, js})}';
  expect(await run(source, { js: atom(node.name) })).toEqual(tuple(null, 'a', { n: 1 }));
  expect((await failure(run('raise "no tea"'))).message).toContain('(RuntimeError) no tea');
  await run('require Logger; Logger.error("out of tea")');
  await expect.poll(() => logs).toMatchObject([{ level: 'error', message: 'out of tea' }]);
});

describe.each(RELEASES)('TLS with %s', (release) => {
  test('either side may dial, and each refuses a certificate that it does not trust', async () => {
    const [{ dir, tls }, { tls: stranger }] = [await asInTheManual(), await asInTheManual()];
    const { port: epmdPort } = await startEpmd();
    const args = ['-proto_dist', 'inet_tls', '-ssl_dist_optfile', `${dir}/tls.conf`, '-kernel', 'logger_level', 'none'];
    const beam = await startBeam({ name: 'beam@localhost', cookie, epmdPort, args, release, dir });
    const start = async (name, options) => {
      const context = testRuntime({ realTime: true });
      const node = await connectErlang({
        name,
        cookie,
        epmdPort,
        listen: true,
        handshakeTimeout: 3000,
        ...options,
        ...context.here,
      });
      return { ...context, node };
    };
    const { node } = await start('js', { tls });
    const ping = (other) => node.rpc(beam.name, 'net_adm', 'ping', [atom(other.node.name)], { timeout: 20_000 });
    expect(await ping(await start('dialled', { tls }))).toBe(atom('pong'));

    const wary = await start('wary', { tls: { ...tls, ca: stranger.ca } });
    expect((await failure(wary.node.connect(beam.name))).message).toMatch(/certificate/);
    expect(await ping(wary)).toBe(atom('pang'));
    await expect.poll(() => wary.logs[0]?.message).toMatch(/TLS handshake failed: .*(CERT|SIGNATURE)/);
    const unsigned = await start('unsigned', { tls: { ...stranger, ca: tls.ca } });
    expect((await failure(unsigned.node.connect(beam.name))).message).toMatch(/alert|certificate/);
    expect(await ping(unsigned)).toBe(atom('pang'));
    expect((await failure((await start('plain')).node.connect(beam.name))).message).toContain('TLS');
    const byAddress = await start('other', { tls, ports: { 'js@127.0.0.1': node.port } });
    expect((await failure(byAddress.node.connect('js@127.0.0.1'))).message).toContain('altnames');
    expect((await failure(start('paths', { tls: { ...tls, ca: 'ca.pem' } }))).message).toContain(
      'contents of a PEM file',
    );
  });
});
