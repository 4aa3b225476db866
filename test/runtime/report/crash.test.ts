import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { pino } from 'pino';
import { expect, onTestFinished, test } from 'vitest';
import { defineServer, defineSupervisor, send, spawn } from 'whitebeam';
import { settle } from 'whitebeam/testing';
import { testRuntime } from '../../support/index.js';

const Vault = defineServer({
  init: () => ({ user: 'admin', password: 'hunter2' }),
  handleCast: {
    open: function openVault() {
      throw new Error('jammed');
    },
  },
  redact: ({ user }) => ({ user }),
});

async function crashInTree({ here }) {
  const inner = defineSupervisor({ children: [Vault.child(undefined, { name: 'vault' })] });
  await defineSupervisor({ children: [inner.child(undefined, { id: 'inner' })] }).start(undefined, {
    ...here,
    name: 'top',
  });
  Vault.named('vault', here).cast('open', 42);
  send('vault', 'queued', here);
  await settle();
}

test('a crash report says who, where, on what, with what lost, and what the supervisor did', async () => {
  const context = testRuntime();
  await crashInTree(context);
  const [crash, action] = context.logs;
  expect(crash.message).toMatch(
    /server vault <0\.\d+> crashed\n {2}under: top > inner\n {2}last message: .*'open'.*42/,
  );
  expect(crash.message).toMatch(
    /state: { user: 'admin' }\n {2}mailbox: 1 unread.*\n {2}reason: Error: jammed\n +at .*openVault/,
  );
  expect(JSON.stringify(context.logs)).not.toContain('hunter2');
  expect(action.message).toMatch(/top > inner: child "vault" exited \(jammed\) and was restarted as </);
});

test('reports are bounded in size and in rate', async () => {
  const { here, logs, clock } = testRuntime();
  for (let n = 0; n < 1000; n++) spawn(() => Promise.reject(new Error('x'.repeat(1e5))), here);
  await clock.advance(1000);
  expect(logs).toHaveLength(41);
  expect(logs[0].message.length).toBeLessThan(8000);
  expect(logs.at(-1)).toMatchObject({ event: 'suppressed', count: 960 });
});

test('a pino logger fits as it is', async () => {
  const lines = [];
  await crashInTree(testRuntime({ logger: pino({}, { write: (line) => lines.push(JSON.parse(line)) }) }));
  expect(lines).toMatchObject([
    { level: 50, event: 'crash', process: 'vault', mailboxLength: 1 },
    { level: 40, action: 'restarted' },
  ]);
});

test('the life of a process is published on diagnostics channels', async () => {
  const events = [];
  for (const name of ['spawn', 'exit', 'crash', 'supervisor']) {
    const listener = ({ label, id }) => (label ?? id) === 'vault' && events.push(name);
    subscribe(`whitebeam:${name}`, listener);
    onTestFinished(() => unsubscribe(`whitebeam:${name}`, listener));
  }
  await crashInTree(testRuntime());
  expect(events).toEqual(['spawn', 'exit', 'crash', 'spawn', 'supervisor']);
});
