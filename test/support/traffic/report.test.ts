import { expect, test } from 'vitest';
import { createReport, formatHtml, formatSummary, parseThreshold, Statistics } from '#dist/support/traffic/index.js';

const samples = Array.from({ length: 1000 }, (_, n) => ({
  url: `/${n % 3}`,
  at: n * 100,
  latency: n + 1,
  lateness: 2,
  status: n % 10 ? 200 : 500,
  bytes: 10,
  failure: n % 10 ? undefined : { cause: 'status_500', message: '<script>\x1b[2J' },
}));

function count(some) {
  const statistics = new Statistics();
  for (const sample of some) statistics.record(sample);
  return statistics;
}
const reportOf = (statistics, more = {}) => createReport(statistics, { title: 't', duration: 100_000, ...more });

test('gives totals and percentiles', () => {
  const report = reportOf(count(samples));
  expect(report).toMatchObject({ requests: 1000, failed: 100, rate: 10, statuses: { 200: 900, 500: 100 } });
  expect(report.latency).toMatchObject({ min: 1, mean: 500.5, max: 1000 });
  expect(report.latency.p99 / 990).toBeCloseTo(1, 2);
  expect(report.lateness.p50).toBe(2);
});

test('merges parts, sent as JSON, into what one thread would have counted', () => {
  const total = new Statistics();
  for (const part of [samples.slice(0, 50), [], samples.slice(300), samples.slice(50, 300)].map(count)) {
    total.merge(JSON.parse(JSON.stringify(part.drain())));
    expect(part.total.requests).toBe(0);
  }
  expect(reportOf(total)).toEqual(reportOf(count(samples)));
});

test('bounds the URLs and the timeline, and loses no request', () => {
  const { urls, timeline } = reportOf(count(samples.map((sample, n) => ({ ...sample, url: `/${n}`, at: n * 1e6 }))));
  for (const list of [urls, timeline]) {
    expect(list.length).toBeLessThanOrEqual(201);
    expect(list.reduce((sum, { requests }) => sum + requests, 0)).toBe(1000);
  }
});

test.each([
  ['p99>200ms', true],
  ['P99.9 > 1.1s', false],
  ['max>=1000', true],
  ['lateness.p99>5ms', false],
  ['failed>9%', true],
  ['errors>100', false],
  ['rate<11/s', true],
])('judges %s', (text, breached) => {
  expect(parseThreshold(text).judge(count(samples), 100_000).breached).toBe(breached);
});

test('takes a threshold with nothing to measure as breached', () => {
  expect(parseThreshold('p99>1s').judge(new Statistics(), 1)).toMatchObject({ value: null, breached: true });
});

test.each(['p99', 'p101>1', 'faild>1', 'p99>1%', 'rate>1ms', 'rate>1%'])('refuses the threshold %s', (text) => {
  expect(() => parseThreshold(text)).toThrow(expect.objectContaining({ code: 'bad_threshold' }));
});

test('keeps text as text in the summary and the page', () => {
  const report = reportOf(count(samples), { sections: [{ title: '<i>', columns: ['a'], rows: [['<img>']] }] });
  expect(formatSummary(report)).toContain('<img>');
  expect(formatSummary(report)).not.toContain('\x1b');
  expect(formatHtml(report)).not.toMatch(/<script|<img|<i>|NaN/);
  expect(formatHtml(reportOf(new Statistics(), { duration: 0 }))).not.toMatch(/NaN|Infinity/);
});
