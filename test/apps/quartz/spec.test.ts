import { expect, test } from 'vitest';
import { explain, sample } from 'whitebeam/quartz';
import { iso } from './helpers.js';

const times = (spec, count = 40) => sample(spec, count, { after: '2013-02-17T13:00Z', zone: 'UTC' }).times.map(iso);

test.each([
  ['2013-02-18T12:00', '{{12,0,0}}', '0 12 * * *', { hour: 12 }, ' { DAILY , {12, 00, 0} } . % noon', '0 0 12 ? * *'],
  ['2013-02-23T16:00', '{sat,{16,0,0}}', '0 16 * * SAT', { weekday: 'sat', hour: 16 }, '{{*,*,*},Saturday,{16,0,0}}'],
  ['2013-03-01T05:00', '{monthly,{5,0,0}}', '0 5 1 * *', { day: 1, hour: 5 }],
  ['2013-02-24T00:00', '{weekly,{0,0,0}}', '@WEEKLY', '0 0 * * 7', { weekday: 0 }],
  ['2014-01-01T00:00', '{yearly,{0,0,0}}', '@annually', { month: 'jan', day: 1 }],
  ['2013-02-17T15:00', '{{fri,sun},{15,0,0}}', '0 15 * * fri - sun', '0\t15 * * 5, 6 ,0', '0 15 * * 5-7'],
  ['2013-02-18T00:00', '{{mon,fri,2},{0,0,0}}', '{[mon,wed,fri],{0,0,0}}', '0 0 * * 1-5/2'],
  ['2013-03-01T00:00', "{{'*',{11,3},1},{0,0,0}}", '0 0 1 nov-mar *', { month: { from: 11, to: 3 }, day: 1 }],
  ['2013-02-28T00:00', "{{'*','*',last},{0,0,0}}", '0 0 L * *', { day: 'last' }],
  ['2013-03-30T00:00', "{{'*','*',{30,last}},{0,0,0}}", '0 0 30,31 * *', '0 0 30-L * *'],
  ['2013-02-28T00:00', "{{'*','*',{last,2}},{0,0,0}}", '0 0 L,1,2 * *'],
  ['2013-02-26T00:00', '0 0 L-2 * *'],
  ['2013-03-02T12:00', "{{'*','*',{1,7}},sat,{12,0,0}}", '0 12 * * sat#1'],
  ['2013-02-22T00:00', '0 0 * * 5L', '0 0 * * fri#L', '0 0 * * FRIL'],
  ['2013-02-22T00:00', '0 0 13 * fri', [{ day: 13 }, '{fri,{0,0,0}}'], '[{{*,*,13},{0,0,0}}, {fri,{0,0,0}}]'],
  ['2013-02-17T13:15', "{{'*',{0,59,15},0}}", '*/15 * * * *', '0/15 * * * *', { minute: { step: 15 } }],
])('the spellings of %s agree: %s', (first, spec, ...others) => {
  expect(times(spec)[0]).toBe(`${first}:00Z`);
  for (const other of others) expect(times(other)).toEqual(times(spec));
});

test.each([
  ["{{'*',13,1},{0,0,0}}", 'month', 7],
  ['{{0,{0,59,0},0}}', 'minute', 11],
  ['{caturday,{0,0,0}}', 'weekday', 2],
  ['{{12,0,0}', 'spec', 10],
  ['{{12,0,0}}}', 'spec', 11],
  ['{{12,0,0]}', 'spec', 9],
  ['{12,0,0}', 'spec', 1],
  ['{{12,0}}', 'time', 2],
  ['{{24,0,0}}', 'hour', 3],
  ['{{-1,0,0}}', 'hour', 3],
  ['{{{2030,2020},1,1},{0,0,0}}', 'year', 4],
  ['['.repeat(5000), 'spec', 18],
  ['0 0 1 13 *', 'month', 7],
  ['*/0 * * * *', 'minute', 3],
  ['*/90 * * * *', 'minute', 3],
  ['0 0 * * mon#6', 'weekday', 13],
  ['0 0 1,,2 * *', 'day', 7],
  ['0 0 32W * *', 'day', 5],
  ['* * * *', 'spec', 8],
  ['@reboot', 'spec', 1],
  ['', 'spec', 1],
  [{ month: 13 }, 'month', 'month'],
  [{ day: -1 }, 'day', 'day'],
  [{ hour: 1.5 }, 'hour', 'hour'],
  [[{ hour: 1 }, { day: [1, { step: 0 }] }], 'day', '[1].day[1].step'],
  [{ hours: 1 }, 'spec', ''],
  [{}, 'spec', undefined],
  [[], 'spec', undefined],
  [null, 'spec', undefined],
])('bad spec %# names its field and position', (spec, field, position) => {
  expect(() => sample(spec)).toThrow(expect.objectContaining({ code: 'bad_spec', field, position }));
});

test('zones ignore case, and a misspelt one gets a suggestion', () => {
  const [noon] = sample('@daily', 1, { zone: ' asia/TOKYO', after: '2026-01-01' }).times;
  expect(iso(noon)).toBe('2026-01-01T15:00:00Z');
  expect(() => sample('@daily', 1, { zone: 'Europe/Londn' })).toThrow(/Bad zone.*Did you mean "Europe\/London"/);
});

test.each([
  ['0 12 * * sat#1', 'At 12:00 on the first Saturday of every month'],
  ['*/5 * * * *', 'Every 5th minute'],
  ['@hourly', 'At minute 0 of every hour'],
  ['* * * * * *', 'Every second'],
  ['0,30 9-17 * * mon-fri', 'At minutes 0 and 30 of hours 9 to 17 on Monday to Friday'],
  ['{{*,*,13},fri,{0,0,0}}', 'At 00:00 on the 13th of every month, if it is Friday'],
  ['0 0 13 * fri', 'At 00:00 on the 13th of every month; and at 00:00 on Friday'],
  ['{{2048,2,last},{8,32,45}}', 'At 08:32:45 on the last day of February in 2048'],
])('%s is explained', (spec, words) => {
  expect(explain(spec)).toBe(words);
});
