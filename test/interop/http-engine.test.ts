import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { connect } from 'node:net';
import { join } from 'node:path';
import { execa } from 'execa';
import { expect, test, vi } from 'vitest';
import { fileWith, numbered, ownLog, parse } from '../apps/replayer/helpers.js';
import { listen, recordingServer } from '../support/http/servers.js';
import { freePort, isListening, runBin, startNginx, tempDir } from '../support/index.js';

async function certificate(name) {
  const cwd = tempDir();
  const args = `req -x509 -newkey rsa:2048 -nodes -keyout key -out cert -subj /CN=${name} -addext subjectAltName=DNS:${name}`;
  await execa('openssl', args.split(' '), { cwd });
  return { key: join(cwd, 'key'), cert: join(cwd, 'cert') };
}

/** An nginx for shop.test that demands a client certificate, and retires each connection after 7 requests. */
async function secureNginx() {
  const [site, client, port] = await Promise.all([certificate('shop.test'), certificate('tester'), freePort()]);
  const nginx = await startNginx({
    http: `log_format tls '$server_protocol $ssl_server_name $ssl_client_s_dn $status';`,
    accessLog: 'tls',
    server: `listen 127.0.0.1:${port} ssl http2; ssl_certificate ${site.cert}; ssl_certificate_key ${site.key};
      ssl_verify_client on; ssl_client_certificate ${client.cert}; keepalive_requests 7; location / { return 200 ok; }`,
  });
  const flags = ['-H', 'Host: shop.test', '--ca', site.cert, '--cert', client.cert, '--key', client.key];
  return Object.assign(nginx, { secureUrl: `https://127.0.0.1:${port}`, securePort: port, flags });
}

const COMMANDS = {
  flood: (url) => [url, '-c', '2', '-n', '40'],
  replayer: (url) => ['replay', fileWith(ownLog(numbered(40))), '--target', url, '--workers', '2'],
};

test.each([
  ['flood', 'HTTP/1.1', []],
  ['flood', 'HTTP/2.0', ['--http2']],
  ['replayer', 'HTTP/1.1', []],
  ['replayer', 'HTTP/2.0', ['--http2']],
])('%s speaks %s to nginx, with a client certificate and the name in Host', async (name, version, flags) => {
  await using nginx = await secureNginx();
  const { exitCode, stderr } = await runBin(name, [...COMMANDS[name](nginx.secureUrl), ...nginx.flags, ...flags]);
  expect(exitCode, stderr).toBe(0);
  expect(await nginx.stop()).toEqual(Array(40).fill(`${version} shop.test CN=tester 200`));
});

test.each(['flood', 'replayer'])('%s reaches nginx through a tunnel', async (name) => {
  await using nginx = await secureNginx();
  const asked = new Set();
  const server = createServer().on('connect', ({ url }, socket) => {
    asked.add(url);
    socket.write('HTTP/1.1 200 OK\r\n\r\n');
    socket.pipe(connect(nginx.securePort, '127.0.0.1').on('error', () => {})).pipe(socket);
  });
  const args = [...COMMANDS[name](nginx.secureUrl), ...nginx.flags, '--proxy', await listen(server)];
  const { exitCode, stderr } = await runBin(name, args);
  expect(exitCode, stderr).toBe(0);
  expect([[...asked], (await nginx.stop()).length]).toEqual([[`127.0.0.1:${nginx.securePort}`], 40]);
});

test('--ca adds to the certificates that Node already trusts', async () => {
  await using nginx = await secureNginx();
  const flags = nginx.flags.with(3, (await certificate('other.test')).cert);
  const run = (env) => runBin('flood', [nginx.secureUrl, '-n', '1', ...flags], { env });
  expect([(await run({})).exitCode, (await run({ NODE_EXTRA_CA_CERTS: nginx.flags[3] })).exitCode]).toEqual([1, 0]);
});

const TARGETS = ['/a?q="é"', '/b/%2f\\'];
const sendTo = async (port) => {
  for (const target of TARGETS) {
    const socket = connect(port, '127.0.0.1');
    socket.write(`DELETE ${target} HTTP/1.1\r\nHost: a.test\r\nConnection: close\r\n\r\n`);
    await socket.toArray();
  }
};
const expected = TARGETS.map((url) => ({ method: 'DELETE', url, status: 200 }));

test.each(['escape=json', 'escape=default'])("reads nginx's JSON lines with %s", async (escape) => {
  const line = '{"request_time":$request_time,"msec":$msec,"request":"$request","uri":"$uri","status":"$status"}';
  await using nginx = await startNginx({ http: `log_format lines ${escape} '${line}';`, accessLog: 'lines' });
  await sendTo(nginx.port);
  await vi.waitUntil(() => readFileSync(nginx.accessLog, 'utf8').split('\n').length > TARGETS.length);
  expect((await parse((await nginx.stop()).join('\n'))).requests).toMatchObject(expected);
});

test("reads HAProxy's log", async () => {
  const [{ origin }, port] = await Promise.all([recordingServer(), freePort()]);
  const config = `global\n log stdout local0\ndefaults\n mode http\n log global\n option httplog
    option accept-invalid-http-request\n timeout connect 5s\n timeout client 5s\n timeout server 5s
    listen web\n bind 127.0.0.1:${port}\n option dontlognull\n http-request set-uri /\n server one ${new URL(origin).host}\n`;
  const env = { PATH: `${process.env.PATH}:/usr/sbin` };
  const haproxy = execa('haproxy', ['-db', '-f', fileWith(config)], { env, reject: false, timeout: 30_000 });
  let log = '';
  haproxy.stdout.on('data', (text) => (log += text));
  try {
    await vi.waitUntil(() => isListening(port), 10_000);
    await sendTo(port);
    await vi.waitUntil(() => log.match(/DELETE.*\n/g)?.length === TARGETS.length, 10_000);
  } finally {
    haproxy.kill();
  }
  expect((await parse(log)).requests).toMatchObject(expected);
});
