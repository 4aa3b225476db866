import { expect, test } from 'vitest';
import { record, sh } from './helpers.js';

test('pages that workers share are counted once', async () => {
  const script = '$| = 1; $x = "a"; $x x= 30e6; for (1..6) { fork or do { sleep 60; exit } } print "up\\n"; sleep 60';
  const { program } = await record({ command: 'perl', args: ['-e', script], ready: 'up' });
  const { memory, processes } = await program.usage();
  expect(processes).toBe(7);
  expect(memory).toBeGreaterThan(29e6);
  expect(memory).toBeLessThan(90e6);
});

const BURN = '1 while (times)[0] + (times)[1] < 0.1';

test('processor time includes children that have ended', async () => {
  const { program } = await record({ ...sh('perl -e "$1"; perl -e "$1"; echo up; cat', BURN), ready: 'up' });
  expect((await program.usage()).cpuTime).toBeGreaterThanOrEqual(180);
});

test('and orphans that were seen before they ended', async () => {
  const orphan = `$| = 1; ${BURN}; print "$$\\n"; sleep 60`;
  const script = '(perl -e "$1" &); read line; perl -e "$2"; echo done; cat';
  const { program, texts } = await record({ ...sh(script, orphan, BURN), framing: 'line' });
  await expect.poll(texts).toHaveLength(1);
  await program.usage();
  process.kill(Number(texts()[0]));
  await program.write('\n');
  await expect.poll(texts).toHaveLength(2);
  expect((await program.usage()).cpuTime).toBeGreaterThanOrEqual(180);
});
