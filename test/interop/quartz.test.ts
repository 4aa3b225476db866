import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { sample } from 'whitebeam/quartz';
import { iso, scheduled } from '../apps/quartz/helpers.js';
import { runBin, sharedPath } from '../support/index.js';

const { zone, after, samples } = JSON.parse(readFileSync(sharedPath('quartz', 'samples.json'), 'utf8'));

test.each(samples)('$spec is sampled, printed and run as its table says', async ({ spec, count, ...table }) => {
  const { quartz, runtime, clock, times, note } = await scheduled(after);
  const found = sample(spec, count, { zone, runtime });
  expect({ ...found, times: found.times.map(iso) }).toEqual(table);

  const { stdout, stderr } = await runBin('quartz', [
    'sample',
    spec,
    '-n',
    `${count}`,
    '--after',
    after,
    '--zone',
    zone,
  ]);
  expect({ times: stdout.trimEnd().split('\n'), exhausted: stderr !== '' }).toEqual(table);

  const job = await quartz.schedule(spec, note, { zone });
  for (const time of table.times) {
    await clock.stall(Date.parse(time) - clock.now() - 1);
    await clock.advance(1);
  }
  expect({ times, exhausted: job.info().state === 'finished' }).toEqual(table);
});
