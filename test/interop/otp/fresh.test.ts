import { expect, test } from 'vitest';
import { pathOf, RELEASES, runNode } from '../../support/index.js';

const seed = process.env.SEED ?? '2026';

const KINDS = ['signals', 'supervision', 'overlap', 'statem'];

test.each(RELEASES.flatMap((release) => KINDS.map((kind) => [kind, release])))(
  '1,000 fresh %s traces equal those of %s',
  async (kind, release) => {
    // A few are left out by the recorder, where OTP's own two runs differ.
    const recorded = await runNode(['test/otp/record.mjs', kind, '1050', seed], {
      timeout: 170_000,
      env: { PATH: pathOf(release) },
    });
    expect(recorded.exitCode, recorded.stderr).toBe(0);
    const scenarios = recorded.stdout.trim().split('\n');
    expect(scenarios.length).toBeGreaterThanOrEqual(1000);
    const played = await runNode(['dist/examples/otp-trace/main.js', '-'], { input: recorded.stdout });
    const traces = played.stdout.trim().split('\n');
    expect(traces).toHaveLength(scenarios.length);
    for (const [index, line] of scenarios.entries())
      expect(JSON.parse(traces[index]), line).toEqual(JSON.parse(line).trace);
  },
);
