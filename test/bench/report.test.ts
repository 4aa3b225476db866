import { expect, test } from 'vitest';
import { report } from '#dist/bench/support/report.js';

function rows(workload, figures) {
  const contestants = { ours: null, peer: null };
  const results = new Map(Object.entries(figures).map(([name, values]) => [name, values.map((value) => ({ value }))]));
  const lines = report({ name: 'work', unit: 'ops', contestants, ...workload }, results).split('\n');
  return lines.slice(1).map((line) => line.trim().replace(/ +/g, ' '));
}

test('compares medians with the target', () => {
  expect(rows({ targets: [{ peer: 'peer', ratio: 2 }] }, { ours: [900, 20, 10], peer: [10, 10, 10] })).toEqual([
    'ours 20 10 to 900',
    'peer 10 10 to 10 2.00× ≥ 2×: met',
  ]);
});

test('does not round a near miss up to the target', () => {
  expect(rows({ targets: [{ peer: 'peer', ratio: 2 }] }, { ours: [1999], peer: [1000] })[1]).toMatch(/1.99× .*SHORT/);
});

test('turns ratios and limits round where lower is better', () => {
  expect(rows({ better: 'lower', targets: [{ limit: 600 }] }, { ours: [700], peer: [2800] })).toEqual([
    'ours 700 700 to 700 ≤ 600: SHORT',
    'peer 2,800 2,800 to 2,800 4.00×',
  ]);
});

test('a peer that failed meets no target', () => {
  expect(rows({ targets: [{ peer: 'peer', ratio: 1 }] }, { ours: [1] })[1]).toBe('peer failed ≥ 1×: not measured');
});

test('judges a limit of zero', () => {
  const verdict = (ours) => rows({ better: 'lower', targets: [{ limit: 0 }] }, { ours: [ours], peer: [1] }).join();
  expect(verdict(0)).toContain('≤ 0: met');
  expect(verdict(1)).toContain('≤ 0: SHORT');
});
