import { expect, test } from 'vitest';
import { whereis } from 'whitebeam';
import { settle } from 'whitebeam/testing';
import { idle } from '../../support/index.js';
import { observed, Vault } from './support.js';

test('the table sorts and searches over every process, and gives only the first rows', async () => {
  const { read, self } = await observed();
  const pids = Array.from({ length: 12_000 }, (_, index) => self.spawn(idle, { label: `job (${index})` }));
  for (const index of [11_500, 11_500, 7]) self.send(pids[index], 'work');
  await settle();
  const titles = async (query) => (await read(`/api/processes?${query}`)).rows.map(({ title }) => title);
  expect(await titles('sort=mailbox&order=descending&limit=2')).toEqual(['job (11500)', 'job (7)']);
  expect(await titles('order=descending&limit=2')).toEqual(['job (11999)', 'job (11998)']);
  expect(await titles('sort=title&search=job&limit=3')).toEqual(['job (0)', 'job (1)', 'job (10)']);
  expect(await titles('search=JOB+(42)')).toEqual(['job (42)']);
  expect(await titles(`search=${encodeURIComponent(pids[5])}`)).toEqual(['job (5)']);
  expect(await read('/api/processes?search=job')).toMatchObject({ matched: 12_000, rows: { length: 100 } });
});

test('a stuck process shows its state, links and mailbox, after the redaction hooks', async () => {
  const { read, vault, self, here } = await observed();
  self.monitor('vault');
  vault.call('hang').catch(() => {});
  for (let count = 0; count < 25; count++) vault.call('login', 'hunter2').catch(() => {});
  await settle();
  const detail = await read(`/api/processes/${whereis('vault', here).id}`);
  expect(detail).toMatchObject({
    title: 'vault',
    status: 'busy',
    mailbox: 25,
    state: "{ user: 'ada', password: '[hidden]' }",
    parent: { title: 'shop' },
    links: { count: 1, shown: [{ title: 'shop' }] },
    messages: Array(20).fill(expect.stringContaining('[hidden]')),
  });
  expect(detail.monitoredBy.shown.map(({ id }) => id)).toContain(self.pid.id);
  expect(JSON.stringify(detail)).not.toContain('hunter2');
});

test('names and state are cut to size, and a getter is not run', async () => {
  const { read, here } = await observed();
  const state = {
    get trap() {
      throw new Error('ran');
    },
    rows: Array(100).fill('x'.repeat(10_000)),
  };
  const { pid } = await Vault.start(state, { ...here, name: 'n'.repeat(200) });
  const detail = await read(`/api/processes/${pid.id}`);
  expect([detail.title.length, detail.state.length]).toEqual([120, 8000]);
  expect(detail.state).toContain('trap: [Getter]');
});
