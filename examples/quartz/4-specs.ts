// Advanced specs, in all three spellings: node 4-specs.js. It lists the jobs and stops.
import { jobs, schedule, stop, type TimeSpec } from 'whitebeam/quartz';

const specs: TimeSpec[] = [
  "{{'*','*',last}, {0,0,0}}",
  // Months with no 31st are passed over.
  { day: 31 },
  '0 12 * * sat',
  { day: [1, 7, 28] },
  // The day and the weekday must both match, so this is the first Saturday.
  { day: { from: 1, to: 7 }, weekday: 'sat', hour: 12 },
  "{{'*','*','*'}, sun, {{0,23,8},0,0}}",
  "{{'*','*',[{1,7},{15,21}]}, sat, {15,0,0}}",
  '{{12,0,0}}',
  '{sat, {16,0,0}}',
  '{monthly, {5,0,0}}',
  // A union: an hour later in summer.
  ["{{'*',{11,3},'*'}, {12,0,0}}", "{{'*',{4,10},'*'}, {13,0,0}}"],
];

const crawl = (): void => console.log('Crawling');
for (const spec of specs) await schedule(spec, crawl);
// Noon UTC all year needs no union, only a zone.
await schedule({ hour: 12 }, crawl, { zone: 'UTC' });

for (const job of await jobs()) console.log(`${job.nextRun?.toISOString()}  ${job.schedule} (${job.zone})`);
await stop();
