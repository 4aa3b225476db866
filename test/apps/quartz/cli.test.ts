import { expect, test } from 'vitest';
import { runBin } from '../../support/index.js';

const from = ['--after', '2013-02-17T13:00:00Z', '--zone', 'UTC'];
const LAST = "{{'*','*',last}, {0,0,0}}";

test.each([
  [['sample', LAST, '-n', '1', ...from], 0, '2013-02-28T00:00:00Z\n', /^$/],
  [['sample', '{{2013,12,31},{0,0,0}}', ...from], 0, '2013-12-31T00:00:00Z\n', /unforeseeable future/],
  [['sample', '0 0 30 2 *', '--json'], 0, '{"times":[],"exhausted":true}\n', /no such time/],
  [
    ['sample', '{"hour":9}', '-n1', '--after', '2026-07-01', '--zone', 'Europe/London'],
    0,
    '2026-07-01T09:00:00+01:00\n',
    /^$/,
  ],
  [['sample', '0 0 1 13 *'], 2, '', /Bad month at position 7.*\n {2}0 0 1 13 \*\n {8}\^/],
  [['sample', '@daily', '--after', 'soon'], 2, '', /--after must be/],
  [['explain', LAST], 0, 'At 00:00 on the last day of every month\n', /^$/],
])('quartz %j', async (args, exitCode, stdout, stderr) => {
  expect(await runBin('quartz', args)).toMatchObject({ exitCode, stdout, stderr: expect.stringMatching(stderr) });
});

test('a spec on standard input may have a byte-order mark, comments and CRLF', async () => {
  const input = Buffer.from('\ufeff% noon\r\n{{12,0,0}}.\r\n', 'utf16le');
  expect((await runBin('quartz', ['explain', '-'], { input })).stdout).toBe('At 12:00 every day\n');
});
