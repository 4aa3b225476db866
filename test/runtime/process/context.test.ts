import { AsyncLocalStorage } from 'node:async_hooks';
import { expect, test } from 'vitest';
import { defineServer, noreply, reply, send } from 'whitebeam';
import { runScript, testRuntime } from '../../support/index.js';

test.each([true, false])(
  "with carryContext %s, no caller's context reaches another's handler",
  async (carryContext) => {
    const storage = new AsyncLocalStorage();
    const Reader = defineServer({
      init: () => [],
      handleCall: { read: async (_, seen) => (await null, reply([...seen, storage.getStore()], [])) },
      handleInfo: (_, seen) => noreply([...seen, storage.getStore()]),
    });
    const { here } = testRuntime({ carryContext });
    const reader = await storage.run('starter', () => Reader.start(undefined, here));
    const calls = ['a', 'b'].map((id) => storage.run(id, () => (send(reader, 'plain'), reader.call('read'))));
    expect(await Promise.all([...calls, reader.call('read')])).toEqual([
      [undefined, carryContext ? 'a' : undefined],
      [undefined, carryContext ? 'b' : undefined],
      [undefined],
    ]);
  },
);

const prelude = `
  import { createServer, get } from 'node:http';
  import { connect } from 'node:net';
  import * as wb from 'whitebeam';
  const log = (fields) => console.log(fields.event, fields.process ?? '', fields.reason?.split('\\n')[0]);
  wb.defaultRuntime().configure({ containStrayErrors: true, logger: { error: log, warn() {}, info() {} } });`;

test('a service outlives stray errors of three kinds, and one that no process owns still ends Node', async () => {
  const { stdout, stderr, exitCode } = await runScript(`${prelude}
    const faults = {
      '/timer': () => setTimeout(() => { throw new Error('from a timer'); }),
      '/promise': () => void Promise.reject(new Error('left rejected')),
      '/socket': () => { const socket = connect(port, '127.0.0.1', () => socket.destroy(new Error('no listener'))); },
      '/fine': (response) => response.end(),
    };
    const listener = await wb.defineListener((self) => createServer((request, response) => {
      self.spawn((handler) => {
        handler.defer(() => response.writableEnded || response.writeHead(500).end());
        faults[request.url](response);
        return handler.receive();
      }, { label: 'handler' });
    })).start();
    const { port } = await listener.address();
    for (const path of Object.keys(faults)) {
      console.log(await new Promise((resolve) => get({ port, host: '127.0.0.1', path }, (r) => resolve(r.resume().statusCode))));
    }
    setTimeout(() => { throw new Error('nobody owns this'); });`);
  const crash = (message) => [`crash handler Error: ${message}`, '500'];
  expect(stdout.trim().split('\n')).toEqual([
    ...crash('from a timer'),
    ...crash('left rejected'),
    ...crash('no listener'),
    '200',
  ]);
  expect(stderr).toContain('nobody owns this');
  expect(exitCode).toBe(1);
});

test("a restarted process owns its own errors, and its predecessor's do not end it", async () => {
  const { stdout, exitCode } = await runScript(`${prelude}
    let lives = 0;
    const later = (delay, message) => setTimeout(() => { throw new Error(message); }, delay);
    const Flaky = wb.defineServer({
      init() {
        if (++lives === 1) later(1, 'first life'), later(30, 'after death');
        if (lives === 2) setTimeout(() => later(1, 'second life'), 300);
      },
    });
    await wb.defineSupervisor({ intensity: 5, children: [Flaky.child(undefined, { name: 'flaky' })] }).start();
    process.on('exit', () => console.log(lives));`);
  expect(stdout).toBe(
    'crash flaky Error: first life\nlate_error  Error: after death\ncrash flaky Error: second life\n3\n',
  );
  expect(exitCode).toBe(0);
});
