import { expect, test } from 'vitest';
import { runScript } from '../../support/index.js';

/** Each in a Node of its own, so that the heap and the event loop are the scenario's alone. */
async function outcome(source) {
  const prelude = `
    import * as wb from 'whitebeam';
    import { settle } from 'whitebeam/testing';
    wb.defaultRuntime().configure({ logger: false });
    const Echo = wb.defineServer({ handleCall: { echo: (n) => wb.reply(n, 0), crash() { throw 'boom'; } } });`;
  const { stdout, stderr } = await runScript(`${prelude}\n${source}`, { nodeArgs: ['--expose-gc'] });
  expect(stderr).toBe('');
  return JSON.parse(stdout);
}

test('a million processes are alive at once, and each answers', async () => {
  const counts = await outcome(`
    let answered = 0;
    const body = async (self) => (await self.receive(), answered++);
    const pids = Array.from({ length: 1e6 }, () => wb.spawn(body));
    await settle({ timeout: Infinity });
    const alive = wb.runtimeInfo().processes;
    for (const pid of pids) wb.send(pid, 1);
    await settle({ timeout: Infinity });
    console.log(JSON.stringify([alive, answered, wb.runtimeInfo().processes]));`);
  expect(counts).toEqual([1e6, 1e6, 0]);
});

test('a chain of 100,000 links falls without a stack overflow', async () => {
  const result = await outcome(`
    const link = (left) => (self) => (left > 1 && self.spawnLink(link(left - 1)), self.receive());
    wb.spawn(link(100_000));
    await settle({ timeout: Infinity });
    const chain = wb.processes();
    wb.exit(chain[0], 'boom');
    console.log(JSON.stringify([chain.length, wb.runtimeInfo().processes, await wb.exited(chain.at(-1))]));`);
  expect(result).toEqual([100_000, 0, 'boom']);
});

test('a timer fires while two processes ping-pong for ever', async () => {
  const rallies = await outcome(`
    let rallies = 0;
    const player = async (self) => { for await (const other of self) self.send(other, self.pid), rallies++; };
    wb.send(wb.spawn(player), wb.spawn(player));
    setTimeout(() => (console.log(rallies), process.exit()), 20);`);
  expect(rallies).toBeGreaterThan(0);
});

test("a call does not touch the caller's mailbox, however long that is", async () => {
  const result = await outcome(`
    const server = await Echo.start();
    wb.spawn(async (self) => {
      let looks = 0;
      for (let n = 0; n < 100_000; n++) self.send(self, { get type() { return looks++; } });
      for (let n = 0; n < 100_000; n++) await server.call('echo', n, { self });
      console.log(JSON.stringify([looks, wb.processInfo(self).mailboxLength]));
    });`);
  expect(result).toEqual([0, 100_000]);
});
