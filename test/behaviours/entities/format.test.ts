import { crc32 as native } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { reply } from 'whitebeam';
import { defineEntity, openStore } from 'whitebeam/entities';
import { crc32 } from '#dist/behaviours/entities/format/checksum.js';
import { shardOf } from '#dist/behaviours/entities/host/placement.js';
import { testRuntime } from '../../support/index.js';

// Users have stored these. They are never to be changed to fit the code.
const RECORD =
  '1 1331691841 {"version":3,"reminders":[["r",2000000000000,0]],"ids":[0,1,946684800000]}\n{"at":{"$":"Date","v":"5"},"big":{"$":"bigint","v":"7"},"bytes":{"$":"Buffer","v":"aGk="},"map":{"$":"Map","v":[["é",{"$":"Set","v":[{"$":"number","v":"NaN"},{"$":"undefined"}]}]]},"own":{"$":"object","v":{"$":1}}}';
const RECEIPT = '1 2140751874 [{"$":"bigint","v":"1"}]';
const STATE = {
  at: new Date(5),
  big: 7n,
  bytes: Buffer.from('hi'),
  map: new Map([['é', new Set([NaN, undefined])]]),
  own: { $: 1 },
};

test('format 1 is written as it was, and read', async () => {
  const { here } = testRuntime();
  const Sample = defineEntity({
    name: 'sample',
    version: 3,
    init: () => null,
    handleCall: {
      set: (state, _, self) => (self.setReminder('r', 2e12), reply([1n], state)),
      get: (_, state, self) => reply([state, self.getReminder('r')], state),
    },
    handleReminder() {},
  });
  const store = await openStore('memory:');
  const first = await Sample.start({ store }, here);
  await first.get('k').call('set', STATE, { id: 'x' });
  await first.stop();
  const stored = await store.read('sample', [{ key: 'k' }, { key: 'k', id: 'x' }]);
  expect(stored).toEqual([RECORD, RECEIPT]);
  const sample = (await Sample.start({ store }, here)).get('k');
  expect([await sample.call('set', 0, { id: 'x' }), await sample.call('get')]).toEqual([[1n], [STATE, 2e12]]);
});

test('a key keeps its shard, which is the low byte of its CRC-32', () => {
  expect(shardOf('123456789')).toBe(0x26);
  fc.assert(
    fc.property(
      fc.oneof(fc.string({ maxLength: 80 }), fc.string({ unit: 'binary' })),
      (text) => crc32(text) === native(text),
    ),
  );
});
