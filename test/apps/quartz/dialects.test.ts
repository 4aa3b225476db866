import { Cron } from 'croner';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { explain, sample } from 'whitebeam/quartz';
import { runBin } from '../../support/index.js';
import { iso, scheduled } from './helpers.js';

const after = '2026-01-01T00:00Z';
const times = (spec, options = {}, count = 30) =>
  sample(spec, count, { after, zone: 'UTC', ...options }).times.map(iso);

test.each([
  ['0 12 * * ? *', '0 12 * * *'],
  ['0/15 * * * ? *', '*/15 * * * *'],
  ['0 12 ? * 2 *', '0 12 * * mon'],
  ['0 18 ? * MON-FRI *', '0 18 * * 1-5'],
  ['cron(15 10 ? * 6L 2026-2027)', '0 15 10 ? * friL 2026,2027'],
  ['cron(0 0 ? * 2/2 *)', '0 0 * * mon,wed,fri'],
  ['0 0 ? * 3#2 *', '0 0 * * tue#2'],
  ['0 0 ? * L *', '0 0 * * sat'],
  ['0 12 * * 1 2028', { year: 2028, weekday: 'mon', hour: 12 }],
  ['0 0 0 1 1 ? */3', { year: { from: 2028, step: 3 }, month: 1, day: 1 }],
  ['0 0 12 ? * 1', '0 12 * * mon'],
  ['? * * * *', '@minutely'],
  ['/10 * * * *', '*/10 * * * *'],
  ['@weekends', '0 0 * * sat,sun'],
  ['0 0 13 * +fri', { day: 13, weekday: 'fri' }],
  ['CRON_TZ=Asia/Tokyo 0 6 * * *', '0 21 * * *'],
  ['TZ="Asia/Tokyo"\r\n@daily', '0 15 * * *'],
  [['CRON_TZ=Asia/Tokyo 0 6 * * *', '0 6 * * *'], '0 6,21 * * *'],
])('%j is %j', (pasted, plain) => {
  expect(times(pasted)).toEqual(times(plain));
});

test.each([
  ['0 15 10 ? * 6L 2028', /Sunday in Java Quartz/],
  ['0 12 ? * 0 *', /1 \(Sunday\) to 7/],
  ['cron(0 12 * * *)', /AWS's 6/],
  ['0 0 1-5W * *', /one day before W/],
  ['0 0 0 1 1 * 26', /Bad year at position 13/],
  ['H(30-10) * * * *', /lower number first/],
  ['H(0-99) * * * *', /Bad minute at position 5/],
  ['CRON_TZ=Asia/Tokio 0 6 * * *', /Bad zone.*Asia\/Tokyo/],
  ['CRON_TZ=UTC 0 24 * * *', /Bad hour at position 15/],
  ['rate(5 minutes)', /applyInterval/],
])('%s is refused', (spec, message) => {
  expect(() => times(spec)).toThrow(message);
});

test('years, W, LW, # and + agree with croner', () => {
  const day = fc.oneof(
    fc.integer({ min: 1, max: 31 }).map((value) => `${value}W`),
    fc.constantFrom('LW', 'L,LW', '1W,15,LW', '*', '8-16'),
  );
  const weekday = fc.constantFrom('*', 'mon', '+fri', '+mon#2', '1-2#2', '+5L');
  const year = fc.constantFrom('2027', '2026-2031', '2026-2040/3', '2027,2029');
  const property = fc.property(day, weekday, year, (day, weekday, year) => {
    const text = `0 30 9 ${day} * ${weekday} ${year}`;
    const ours = times(text, {}, 14);
    const theirs = new Cron(text, { utcOffset: 0 }).nextRuns(14, new Date(after)).map(iso);
    expect(ours).toEqual(theirs);
  });
  fc.assert(property);
});

test('H spreads names evenly over its range', () => {
  const seen = (spec, read) => {
    const firsts = Array.from({ length: 300 }, (_, n) => sample(spec, 1, { after, zone: 'UTC', name: `job${n}` }));
    return [...new Set(firsts.map(({ times }) => read(times[0])))].sort((a, b) => a - b);
  };
  expect(seen('H(10-13) * * * *', (time) => time.getUTCMinutes())).toEqual([10, 11, 12, 13]);
  expect(seen('H/5 1 * * *', (time) => time.getUTCMinutes())).toEqual([0, 1, 2, 3, 4]);
  expect(seen('0 1 H * *', (time) => time.getUTCDate())).toHaveLength(28);
  expect(seen('0 1 * * H', (time) => time.getUTCDay())).toHaveLength(7);
});

test('H is the same for a name in a job, a sample and another process, and in every release', async () => {
  const { quartz, note } = await scheduled(after);
  const job = await quartz.schedule('H H * * *', note, { name: 'backup' });
  const { stdout } = await runBin('quartz', ['explain', 'H H * * *', '--name', 'backup']);
  expect([iso(job.info().nextRun)]).toEqual(times('H H * * *', { name: 'backup' }, 1));
  expect([job.info().schedule, stdout]).toEqual(['At 09:45 every day', 'At 09:45 every day\n']);
});

test.each(['BST', 'ast', 'IST', 'CST', 'ART', 'NST', 'SST', 'ECT', 'PDT'])('the abbreviation %s is refused', (zone) => {
  expect(() => times('@daily', { zone })).toThrow(/Bad zone.*abbreviation/);
  expect(() => times(`CRON_TZ=${zone} @daily`)).toThrow(/Bad zone.*abbreviation/);
});

test.each(['UTC', 'gmt', 'CET', 'EST', 'JST', 'GB', 'UTC+3'])('%s is a zone', (zone) => {
  expect(times('@daily', { zone }, 1)).toHaveLength(1);
});

test.each([
  ['0 9 LW * *', 'At 09:00 on the weekday nearest the last day of every month'],
  ['CRON_TZ=Asia/Tokyo 0 0 6 1 1 ? 2028', 'At 06:00 on the 1st of January in 2028 (Asia/Tokyo)'],
  ['0 9 1-10 * +mon#2', 'At 09:00 on the 1st to the 10th of every month, if it is the second Monday'],
])('%s is explained', (spec, words) => {
  expect(explain(spec)).toBe(words);
});
