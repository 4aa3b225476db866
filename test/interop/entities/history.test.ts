import { expect, test } from 'vitest';
import { violationsIn } from './checker.js';
import { FAULTS, runHistory } from './history.js';

const seed = Number(process.env.SEED ?? 1);
const operations = Number(process.env.HISTORY_OPERATIONS ?? 5000);
const limit = 170_000 + operations * 3;

test(
  'three nodes lose, double and reorder nothing under faults, and recover in three leases',
  { timeout: limit },
  async () => {
    const { violations, recoveries, outcomes } = await runHistory({
      seed,
      operations,
      limit,
      faults: Object.keys(FAULTS),
    });
    const slowest = {};
    for (const { fault, leases } of recoveries)
      slowest[fault] = Math.max(slowest[fault] ?? 0, Number(leases.toFixed(2)));
    console.log({ seed, outcomes, recoveries: recoveries.length, slowest });
    expect(violations).toEqual([]);
    expect(recoveries.filter(({ leases }) => leases >= 3)).toEqual([]);
  },
);

test('with the fencing taken out of the store, the checker fails', async () => {
  const faults = ['freeze', 'freeze', 'freeze', 'freeze', 'cut from the database'];
  const { violations } = await runHistory({ seed, operations: 0, limit, faults, fenced: false });
  console.log(`${violations.length} violations, such as`, violations.slice(0, 3));
  expect(violations).not.toEqual([]);
});

test('the checker knows each kind of violation', () => {
  const append = (item, began, value, outcome = 'ok') => ({
    type: 'append',
    item,
    began,
    ended: began + 1,
    outcome,
    value,
  });
  const read = (began, value) => ({ type: 'read', began, ended: began + 1, outcome: 'ok', value });
  const kinds = (operations, list) => violationsIn(operations, list).map((text) => text.split(':')[0]);
  expect(kinds([append(7, 0, 0, 'unknown'), append(8, 2, 1), read(4, [1, 8])], [8, 7])).toEqual([]);
  expect(kinds([append(7, 0, 1)], [])).toEqual(['lost']);
  expect(kinds([append(7, 0, 1)], [7, 7])).toEqual(['doubled']);
  expect(kinds([append(7, 0, 2), append(8, 2, 1)], [8, 7])).toEqual(['reordered']);
  expect(kinds([append(7, 0, 1), read(2, [0, null])], [7])).toEqual(['stale']);
  expect(kinds([read(0, [1, 7])], [])).toEqual(['a read saw what was never committed']);
  expect(kinds([append(7, 0, 0, 'not_applied')], [7])).toEqual(['applied although refused']);
});
