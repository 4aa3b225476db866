import { once } from 'node:events';
import { chmodSync, existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { expect, test } from 'vitest';
import { allowAttach } from 'whitebeam/shell';
import { isListening, runBin, runScript, tempDir } from '../../support/index.js';
import { testRuntime } from '../../support/runtime.js';
import { counter, seen, service } from './helpers.js';

test('attach reloads a running service, and a signal stops that in order', async () => {
  const { child, cwd, attach } = await service(['--attach', '--config', '{"greeting":"hi"}']);
  expect([`${cwd}/sockets`, `${cwd}/sockets/demo.sock`].map((path) => statSync(path).mode & 0o777)).toEqual([
    0o700, 0o600,
  ]);
  writeFileSync(`${cwd}/counter.ts`, counter(2));
  const { stdout, exitCode } = await attach([
    "Counter.named('counter').call('add', 3)",
    "c('counter.ts')",
    "Counter.named('counter').call('describe')",
    'console.log(process.pid, whichApplications()[1].config)',
  ]);
  expect(stdout).toContain(`'v2 n=3'\n${child.pid} { greeting: 'hi' }\n`);
  expect(exitCode).toBe(0);
  child.kill('SIGTERM');
  expect(await child).toMatchObject({ exitCode: 0, stdout: 'terminated shutdown\n' });
  expect(readdirSync(`${cwd}/sockets`)).toEqual([]);
});

test('errors, a loop, q() and a client that dies leave the service as it was', async () => {
  const { child, options, attach } = await service();
  const first = await attach([
    "const counter = Counter.named('counter'); self.link(counter); await counter.call('add', 7); trace(counter)",
    "throw new Error('plain')",
    "void Promise.reject('floating'); require('fs').stat('.', () => { throw 'callback' }); self.sleep(50)",
    'for (;;);',
    "void require('events').once(process, 'SIGHUP').then(() => Promise.reject('after leaving'))",
    "void process.once('SIGHUP', () => { throw new Error('left behind') })",
    'q()',
  ]);
  for (const text of ['plain', 'floating', 'callback', "held the service's thread"])
    expect(first.stderr).toContain(text);

  const second = runBin(
    'whitebeam',
    ['attach', 'demo', '-e', "self.link('counter'); 'linked'\nself.receive()"],
    options,
  );
  await seen(second.stdout, 'linked');
  second.kill('SIGKILL');
  await second;
  const logged = Promise.all([seen(child.stderr, 'after leaving'), seen(child.stderr, 'left behind')]);
  child.kill('SIGHUP');
  await logged;
  const { stdout } = await attach(["state('counter')", "i('counter').links.length", 'typeof counter']);
  expect(stdout).toBe("7\n1\n'undefined'\n");
});

test("the service's own uncaught error still ends it, and the client says so", async () => {
  const path = `${tempDir()}/s.sock`;
  const child = runScript(`
    import { allowAttach } from 'whitebeam/shell';
    await allowAttach({ path: '${path}' });
    process.on('SIGHUP', () => { throw new Error('its own'); });
    setInterval(() => {}, 1000);
    console.log('up');`);
  await seen(child.stdout, 'up');
  const client = runBin('whitebeam', [
    'attach',
    path,
    '-e',
    'process.moduleLoadList.some((m) => /domain$/.test(m))\nself.receive()',
  ]);
  expect(await seen(client.stdout, '\n')).toBe('false\n');
  child.kill('SIGHUP');
  expect(await child).toMatchObject({ exitCode: 1, stderr: expect.stringContaining('its own') });
  expect(await client).toMatchObject({ exitCode: 1, stderr: '** The service closed the connection.\n' });
});

test('a killed service leaves a socket that is passed over, then taken over; an open folder is refused', async () => {
  const { child, cwd, attach } = await service();
  child.kill('SIGKILL');
  await child;
  expect(await attach(['1'])).toMatchObject({ exitCode: 1, stderr: expect.stringContaining('found no service') });
  await service(['--attach'], cwd);
  expect((await attach(['1'], ['other'])).stderr).toContain('no service is called other; running now: demo');
  chmodSync(`${cwd}/sockets`, 0o755);
  expect((await attach(['1'])).stderr).toContain('no one else can open');
});

test('allowAttach takes nothing that is in use, and outlives bad input', async () => {
  const dir = tempDir({ file: 'mine' });
  const { here } = testRuntime({ realTime: true });
  await expect(allowAttach({ ...here, path: `${dir}/file` })).rejects.toThrow('is not a socket');
  expect(readFileSync(`${dir}/file`, 'utf8')).toBe('mine');
  await expect(allowAttach({ ...here, path: `${dir}/${'x'.repeat(100)}` })).rejects.toThrow('at most 103 bytes');
  await expect(allowAttach({ ...here, name: '../x' })).rejects.toThrow('letters, digits');

  const { path, stop } = await allowAttach({ ...here, path: `${dir}/s.sock`, variables: { answer: 42 } });
  await expect(allowAttach({ ...testRuntime({ realTime: true }).here, path })).rejects.toThrow('Another service');
  for (const line of ['nonsense\n', 'null\n', '{"type":"evaluate"}\n']) {
    const socket = connect(path).resume();
    socket.write(line);
    await once(socket, 'close');
  }
  expect((await runBin('whitebeam', ['attach', path, '-e', 'answer'])).stdout).toBe('42\n');
  await stop();
  expect(existsSync(path)).toBe(false);
});

test.each([
  [['none.ts'], 2, 'none.ts: no such file'],
  [['empty.ts'], 2, 'empty.ts: expected a default export from defineApplication, found none'],
  [['counter.ts', '--config', '{"port":1}'], 2, 'port'],
  [['fails.js'], 1, 'no database'],
])('run %j fails with %i', async (args, exitCode, message) => {
  const fails = `import { defineApplication } from 'whitebeam'; setInterval(() => {}, 1000);
    export const app = defineApplication({ name: 'a', start() { throw new Error('no database'); } });`;
  const cwd = tempDir({ 'empty.ts': 'export {}', 'counter.ts': counter(), 'fails.js': fails });
  expect(await runBin('whitebeam', ['run', ...args], { cwd })).toMatchObject({
    exitCode,
    stderr: expect.stringContaining(message),
  });
});

test('--observe and observer() each print an address that answers; the second ends with its shell', async () => {
  const { banner, attach } = await service(['--attach', '--observe']);
  expect((await fetch(/Observer: (\S+)/.exec(banner)[1].replace('/?', '/metrics?'))).status).toBe(200);
  const { stdout } = await attach(['observer()', "(await fetch(_.url.replace('/?', '/metrics?'))).status"]);
  const [, port] = /^Observer: http:\/\/127.0.0.1:(\d+)\S+\n200\n$/.exec(stdout);
  await expect.poll(() => isListening(Number(port))).toBe(false);
});
