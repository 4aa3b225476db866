import { fork } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { startPostgres } from '#dist/bench/support/postgres.js';
import { tempDir } from '../../support/index.js';

const seconds = Number(process.env.QUARTZ_SECONDS ?? 12);

test('three instances that are killed in turn start no run twice', { timeout: 60_000 + seconds * 1000 }, async () => {
  const postgres = await startPostgres();
  onTestFinished(() => postgres.stop());
  const log = join(tempDir({ log: '' }), 'log');
  const start = async (name) => {
    const child = fork(new URL('fixtures/quartz-instance.js', import.meta.url), [postgres.url, log, name], {
      execArgv: [],
    });
    onTestFinished(() => void child.kill('SIGKILL'));
    await once(child, 'message');
    return child;
  };
  const children = await Promise.all([...'012'].map(start));

  // Each kill comes in the first milliseconds of a second, when its run is being claimed.
  const killedIn = [];
  for (let turn = 0, end = Date.now() + seconds * 1000; Date.now() < end; turn++) {
    await sleep(2000 - (Date.now() % 1000) + ((turn * 3) % 20));
    children[turn % 3].kill('SIGKILL');
    killedIn.push(Math.floor(Date.now() / 1000));
    children[turn % 3] = await start(String(turn % 3));
  }
  await sleep(1500);

  const times = readFileSync(log, 'utf8')
    .trim()
    .split('\n')
    .map((line) => parseInt(line));
  const first = Math.min(...times);
  const due = Array.from({ length: Math.max(...times) - first + 1 }, (_, index) => first + index);
  const missed = due.filter((time) => !times.includes(time));
  console.log({ due: due.length, started: times.length, kills: killedIn.length, missed: missed.length });
  expect(due.length).toBeGreaterThanOrEqual(seconds);
  expect(new Set(times).size).toBe(times.length);
  // A run is lost only with an instance that dies between its claim and its first step.
  expect(missed.filter((time) => !killedIn.includes(time))).toEqual([]);
});
