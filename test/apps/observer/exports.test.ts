import { expect, test } from 'vitest';
import { provideStatus, setAlarm, supervisionTree } from 'whitebeam';
import { formatMermaid, formatMetrics } from 'whitebeam/observer';
import { settle } from 'whitebeam/testing';
import { idle } from '../../support/index.js';
import { observed, Vault } from './support.js';

test('/metrics has the counters, restarts, alarms and statuses, each series once', async () => {
  const { ask, crash, self, here } = await observed();
  await crash();
  setAlarm('a "b"\\\nc', undefined, here);
  provideStatus(self, 'jobs', () => ({ values: { name: 'text', up: true, due: Infinity }, progress: 0.5 }));
  provideStatus(self, 'jobs', () => ({ values: { up: false } }));
  self.send(self.spawn(idle), 'unread');
  await settle();
  const { body, headers } = await ask('/metrics');
  expect(headers['content-type']).toBe('text/plain; version=0.0.4; charset=utf-8');
  expect(body.split('\n')).toEqual(
    expect.arrayContaining([
      '# TYPE whitebeam_messages_total counter',
      'whitebeam_mailbox_longest 1',
      'whitebeam_child_restarts_total{supervisor="shop",child="vault"} 1',
      String.raw`whitebeam_alarm{id="a \"b\"\\\nc"} 1`,
      'whitebeam_status{title="jobs",index="0",key="up"} 1',
      'whitebeam_status{title="jobs",index="0",key="due"} Inf',
      'whitebeam_status{title="jobs",index="1",key="up"} 0',
      'whitebeam_status_progress{title="jobs",index="0"} 0.5',
    ]),
  );
  const series = body.match(/^\w.* /gm);
  expect(new Set(series).size).toBe(series.length);
  expect(formatMetrics(here)).toContain('whitebeam_application{name="observer"} 1\n');
});

test('Mermaid text keeps a name as text, and marks what is down or left out', async () => {
  const { shop, crash, here, ask } = await observed();
  await crash();
  for (const id of ['"]<b>#', 'third']) await shop.startChild(Vault.child(undefined, { id }));
  await shop.terminateChild('"]<b>#');
  expect(formatMermaid(supervisionTree('shop', { ...here, maxChildren: 2 })).split('\n')).toEqual([
    'flowchart TD',
    '  n0["shop<br>one_for_one"]',
    '  n0 --> n1("vault<br>server, 1 restart")',
    '  n0 --> n2("#34;#93;#60;b#62;#35;<br>worker, stopped")',
    '  style n2 stroke-dasharray: 4 4',
    '  n0 -.-> n3(["1 more"])',
    '',
  ]);
  expect((await ask('/tree.mmd')).body).toContain('n0 --> n3("third<br>server")');
  expect(() => formatMermaid(undefined)).toThrow('must be a result of supervisionTree');
});
