import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { runBin } from '../../support/index.js';
import { recordingServer } from '../../support/http/servers.js';
import { accessLine, fileWith, ownLog } from './helpers.js';

const replayer = (args, options) => runBin('replayer', args, options);

test('the hosts in the log get nothing without --as-recorded', async () => {
  const [recorded, target] = [await recordingServer(), await recordingServer()];
  const log = fileWith(ownLog([{ url: `${recorded.origin}/a<b>`, status: 500 }]));
  const html = fileWith('');
  const [bare, dry, aimed] = await Promise.all([
    replayer(['replay', log]),
    replayer(['replay', log, '--as-recorded', '--dry-run']),
    replayer(['replay', log, '--target', target.origin, '--json', '-', '--html', html]),
  ]);
  expect([bare.exitCode, dry.stdout, recorded.seen.length]).toEqual([2, `0.000 GET ${recorded.origin}/a<b>\n`, 0]);
  expect(JSON.parse(aimed.stdout)).toMatchObject({ total: 1, sent: 1, mismatched: 1 });
  expect(readFileSync(html, 'utf8')).toMatch(/differ from the recorded[^]*a&#60;b/);
  expect((await replayer(['replay', log, '--as-recorded'])).exitCode).toBe(0);
  expect([recorded.seen.length, target.seen.length]).toEqual([1, 1]);
});

test('Ctrl-C still reports, and rpc calls with no destination are left out', async () => {
  const { origin } = await recordingServer((_request, response) => response.end(() => child.kill('SIGINT')));
  const rpc = { type: 'rpc', node: 'a', module: 'm', function: 'f', args: [] };
  const log = fileWith(ownLog([{ url: '/a' }, rpc, { url: '/b', at: 600_000 }]));
  const child = replayer(['replay', log, '--target', origin, '--json', '-']);
  const { exitCode, stdout, stderr } = await child;
  expect([exitCode, JSON.parse(stdout)]).toMatchObject([130, { total: 2, dropped: 1, interrupted: true }]);
  expect(stderr).toContain('left out 1 rpc call');
});

test('merge pipes into inspect, and names what it skips', async () => {
  const input = `${accessLine('/b?k=1', 21)}[\n${accessLine('/a?k=1')}${accessLine('/c')}`;
  const [merged, strict] = await Promise.all([
    replayer(['merge', '-', '--filter', 'k=1'], { input }),
    replayer(['merge', '-', '--strict'], { input }),
  ]);
  expect(merged.stderr).toMatch(/skipped standard input:2: [^]*2 requests, 1 filtered out, 1 malformed record skipped/);
  expect([strict.exitCode, strict.stdout]).toEqual([1, '']);
  const { stdout } = await replayer(['inspect', '-'], { input: merged.stdout });
  expect(stdout).toMatch(/replayer, 2 requests[^]*sorted +yes/);
});
