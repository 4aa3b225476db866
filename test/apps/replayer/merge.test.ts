import { readdirSync, readFileSync } from 'node:fs';
import { dirname } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { atom, float, tuple } from 'whitebeam/cluster';
import { inspectLogs, mergeLogs } from 'whitebeam/replayer';
import { Sorter } from '#dist/apps/replayer/merge/sorter.js';
import { fromWire, toWire } from '#dist/apps/replayer/tasks/bytes.js';
import { accessLine, fileWith, ownLog, parse, T } from './helpers.js';

test('the sort is stable, however the runs fall', () => {
  fc.assert(
    fc.property(
      fc.array(fc.nat(9), { maxLength: 200, size: 'max' }),
      fc.integer({ min: 1, max: 400 }),
      (times, runSize) => {
        const lines = times.map((time, at) => [time, String(at).padEnd(at === 7 ? 300_000 : 0)]);
        const sorter = new Sorter(runSize);
        for (const [time, line] of lines) sorter.add(time, line);
        const sorted = Array.from(sorter.frames(), (frame) => frame.toString('utf8', 12));
        sorter.close();
        expect(sorted).toEqual(lines.toSorted((a, b) => a[0] - b[0]).map(([, line]) => line));
      },
    ),
    { numRuns: 30 },
  );
});

test('any bytes survive as text in JSON', () => {
  const piece = fc.oneof(fc.uint8Array(), fc.string({ unit: 'binary' }), fc.constant('🂀'));
  fc.assert(
    fc.property(fc.array(piece), (pieces) => {
      const wire = Buffer.concat(pieces.map((one) => Buffer.from(one))).toString('latin1');
      expect(toWire(JSON.parse(Buffer.from(JSON.stringify(fromWire(wire))).toString()))).toBe(wire);
    }),
  );
});

test('logs are merged by time, with filters and another host', async () => {
  const first = fileWith(accessLine('/late?k=a+b', 22) + accessLine('/out?k=c&k=a+b') + accessLine('/tie1?k=a%20b'));
  const second = fileWith(ownLog([{ url: 'https://u:p@old.test:1/tie2' }, { url: 'http://old.test', at: -1 }]));
  const output = fileWith('', 'merged.gz');
  const summary = await mergeLogs([['nginx', first, { filter: ['k', 'a b'] }], { path: second }], output, {
    changeHost: 'new.test',
  });
  expect(summary).toMatchObject({ requests: 4, filtered: 1, skipped: 0 });
  expect((await parse(readFileSync(output))).urls).toEqual([
    'http://new.test/',
    'http://new.test/tie1?k=a%20b',
    'https://new.test/tie2',
    'http://new.test/late?k=a+b',
  ]);
  expect(await inspectLogs(output)).toMatchObject({ sorted: true, duration: 2001, hosts: { 'new.test': 4 } });
});

// Users have files like this one. It must read the same in every release.
const VERSION_1 = String.raw`{"format":"whitebeam-replayer","version":1,"kind":"merged"}
{"time":1700000000000.001,"type":"http","method":"PURGE","url":"/é\udcff","headers":[["A","1"],["A","2"]],"bodyBase64":"AP8=","status":204}
{"time":1700000000001,"type":"http","method":"POST","url":"/","body":"é\n"}
{"time":1700000000001,"type":"http","method":"POST","url":"/","bodyOmitted":true}
{"time":1700000000002,"type":"rpc","node":{"type":"vrc","spec":{"atom":"c"}},"module":"m","function":"f","args":["s",null,{"tuple":[{"bytes":"AA=="}]},{"object":{"a":{"bigint":"1"}}},{"map":[[1,{"set":[{"number":"NaN"}]}]]},{"date":"1970-01-01T00:00:00.000Z"},{"term":"g0Y/8AAAAAAAAA=="}]}
`;

test('version 1 of the format is read whole, and written back as it was', async () => {
  const args = ['s', null, tuple(Buffer.of(0)), { a: 1n }, new Map([[1, new Set([NaN])]]), new Date(0), float(1)];
  expect((await parse(VERSION_1)).requests).toEqual([
    {
      type: 'http',
      time: T + 0.001,
      method: 'PURGE',
      url: '/é\udcff',
      headers: [
        ['A', '1'],
        ['A', '2'],
      ],
      body: Buffer.of(0, 255),
      status: 204,
    },
    { type: 'http', time: T + 1, method: 'POST', url: '/', body: Buffer.from('é\n') },
    { type: 'http', time: T + 1, method: 'POST', url: '/', bodyOmitted: true },
    { type: 'rpc', time: T + 2, node: { type: 'vrc', spec: atom('c') }, module: 'm', function: 'f', args },
  ]);
  const output = fileWith('');
  await mergeLogs(fileWith(VERSION_1), output);
  expect(readFileSync(output, 'utf8')).toBe(VERSION_1);
  expect((await parse(VERSION_1, { changeCname: 'd' })).requests[3].node.spec).toBe(atom('d'));
});

test('a merge that fails leaves the output as it was, and no log is overwritten', async () => {
  const [log, output] = [fileWith(accessLine('/a')), fileWith('old')];
  await expect(mergeLogs([log, fileWith('')], output)).rejects.toMatchObject({ code: 'no_records' });
  await expect(mergeLogs([log], log)).rejects.toThrow('would overwrite');
  expect([readFileSync(output, 'utf8'), readdirSync(dirname(output))]).toEqual(['old', ['log']]);
});
