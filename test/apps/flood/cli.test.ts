import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { expect, test, vi } from 'vitest';
import { analyze } from 'whitebeam/flood';
import { runBin, tempDir } from '../../support/index.js';
import { recordingServer } from '../../support/http/servers.js';
import { document } from './helpers.js';

test('runs a configuration from standard input, and exits 1 if a request failed', async () => {
  const { origin } = await recordingServer(({ url }, response) => response.writeHead(url === '/' ? 200 : 500).end());
  const input = document(`<url>${origin}/</url><url>${origin}/bad</url>`);
  const [strict, lenient] = await Promise.all(
    [[], ['--fail-if', 'failed>50%']].map((args) => runBin('flood', args, { input })),
  );
  expect([strict.exitCode, lenient.exitCode]).toEqual([1, 0]);
  expect(strict.stdout).toContain(`OK ${origin}/\nFAIL ${origin}/bad\nReport Follows`);
  expect(strict.stderr).toMatch(/seed \d+[^]*1 ok, 1 failed[^]*status_500/);
});

test('floods a URL, and judges thresholds', async () => {
  const { origin, seen } = await recordingServer();
  const args = ['-c', '2', '-n', '7', '-H', 'host: h', '-b', 'x', '--json', '-', '--fail-if', 'p99>1us'];
  const { stdout, stderr, exitCode } = await runBin('flood', [origin.replace('//', '//u:hunter2@'), ...args]);
  expect([exitCode, JSON.parse(stdout).ok, seen.length]).toEqual([1, 7, 7]);
  expect(seen[0]).toMatchObject({ method: 'POST', headers: { host: 'h', authorization: 'Basic dTpodW50ZXIy' } });
  expect(stderr).toContain('BREACHED');
  expect(stdout + stderr).not.toContain('hunter2');
});

test('still reports after Ctrl-C', async () => {
  const { origin, seen } = await recordingServer();
  const cwd = tempDir();
  const child = runBin('flood', [origin, '-c', '1', '-d', '40', '--json', 'r.json', '--html', 'r.html'], { cwd });
  await vi.waitUntil(() => seen.length > 2, 30_000);
  child.kill('SIGINT');
  expect(await child).toMatchObject({ exitCode: 130, stderr: expect.stringContaining('interrupted') });
  const { requests, facts } = JSON.parse(readFileSync(join(cwd, 'r.json'), 'utf8'));
  expect(requests + (facts.abandoned ?? 0)).toBe(seen.length);
  expect(readFileSync(join(cwd, 'r.html'), 'utf8')).toContain('<svg');
});

test.each([
  [['good.xml', '--check'], 0, 'is valid'],
  [['bad.xml'], 2, 'bad.xml:8:'],
  [['good.xml', '--html', './good.xml'], 2, 'would overwrite'],
  [['good.xml', '--fail-if', 'p99'], 2, 'such as p99>200ms'],
])('sends nothing for %j', async (args, status, message) => {
  const { origin, seen } = await recordingServer();
  const list = `<url>${origin}</url>`;
  const cwd = tempDir({ 'good.xml': document(list), 'bad.xml': document(list, { use: 'count="x"' }) });
  const { exitCode, stderr } = await runBin('flood', args, { cwd });
  expect([exitCode, seen]).toEqual([status, []]);
  expect(stderr).toContain(message);
});

test('analyzes a report from a pipe', async () => {
  const lines = [
    '1797846663942126 100 200 300000 500000 OK  1 http://h/slow?a',
    '1797846663942126 300 400 500000 500000 OK  1 http://h/slow?b',
    'from a script',
    '1797846663942126 1 1 1 1 FAIL  2 http://h/OK',
    '1797846663000000 1797846663000100 1797846663000100 1797846663100000 1797846663250000 OK 2 http://h/',
  ];
  const { stdout } = await runBin('flood', ['analyze'], { input: `\ufeff${lines.join('\r\n')}` });
  expect(stdout).toBe(`Slowest pages on average (worst 5):
   Average times (sec)
connect\twrite\tread\tclose\thits\tURL
0.0002\t0.0003\t0.4000\t0.5000\t2\thttp://h/slow
0.0001\t0.0001\t0.1000\t0.2500\t1\thttp://h/
Requests: 3 Time: 0.63 Req/Sec: 6.00
`);
});

test.each([
  ['utf8', ''],
  ['latin1', ''],
  ['utf16le', '\ufeff'],
])('analyzes a report in %s', async (encoding, bom) => {
  const bytes = Buffer.from(`${bom}1 1 1 1 1 OK  1 http://h/voilà\n`, encoding);
  expect((await analyze(Readable.from([bytes]))).pages).toMatchObject([{ url: 'http://h/voilà' }]);
});
