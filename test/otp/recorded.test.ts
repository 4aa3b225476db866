import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { play } from '#dist/examples/otp-trace/play.js';
import { runNode, tempDir } from '../support/index.js';

const recorded = (kind) =>
  readFileSync(new URL(`traces/${kind}.jsonl`, import.meta.url), 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));

test.each(['signals', 'supervision', 'overlap', 'statem'])(
  'every recorded %s trace equals that of real OTP',
  async (kind) => {
    const scenarios = recorded(kind);
    expect(scenarios.length).toBeGreaterThanOrEqual(100);
    for (const [index, { trace, ...scenario }] of scenarios.entries()) {
      expect(await play(scenario), `line ${index + 1}`).toEqual(trace);
    }
  },
);

test('the command ignores a trace in its input, and names the line of a bad scenario', async () => {
  const [{ trace, ...scenario }] = recorded('signals');
  const folder = await tempDir({
    'in.jsonl': `\ufeff${JSON.stringify({ ...scenario, trace: [] })}\r\n\r\n{"kind":"x"}\r\n`,
  });
  const { stdout, stderr, exitCode } = await runNode(['dist/examples/otp-trace/main.js', `${folder}/in.jsonl`]);
  expect(JSON.parse(stdout)).toEqual(trace);
  expect(stderr).toContain('in.jsonl:3: expected a scenario');
  expect(exitCode).toBe(1);
});

test('the command refuses bytes that are not text, rather than replace them', async () => {
  const folder = tempDir({ 'in.jsonl': Buffer.from('{"kind":"caf\xe9"}\n', 'latin1') });
  const { stdout, stderr, exitCode } = await runNode(['dist/examples/otp-trace/main.js', `${folder}/in.jsonl`]);
  expect([stdout, exitCode]).toEqual(['', 1]);
  expect(stderr).toMatch(/in\.jsonl: .*not valid.*utf-8/);
});
