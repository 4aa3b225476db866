import { createWriteStream } from 'node:fs';
import { readFile, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import type { ReplayReport } from '../../apps/replayer/index.js';
import { type Context, type Figures, peakMegabytes, seconds, startNginx, type Suite } from '../support/index.js';

const CONNECTIONS = 50;

export default {
  title: 'replayer, against nginx on loopback',
  async setup({ dir }) {
    const nginx = await startNginx({ accessLog: false });
    await writeFile(join(dir, 'url'), nginx.url);
    return async () => void (await nginx.stop());
  },
  workloads: [
    {
      name: 'p99 lateness at 5,000 requests a second',
      unit: 'ms',
      better: 'lower',
      runs: 3,
      contestants: {
        async replayer(context) {
          const { lateness, rate } = await replayed(context, 15_000, 1);
          return { value: lateness!.p99, p50: lateness!.p50, rate };
        },
      },
      targets: [{ limit: 5 }],
    },
    {
      name: 'flat out on 50 connections',
      unit: 'requests/s',
      contestants: { replayer: async (context) => (await replayed(context, 50_000, Infinity)).rate, flood: floodRate },
      targets: [{ peer: 'flood', ratio: 0.7 }],
    },
    {
      name: 'merging 10 million unsorted records',
      unit: 'MB',
      better: 'lower',
      runs: 1,
      contestants: { replayer: merging },
      targets: [{ limit: 300 }],
    },
  ],
} satisfies Suite;

/** Replays a log of 5,000 requests a second, after one replay flat out as a warm-up. */
async function replayed({ dir }: Context, count: number, speed: number): Promise<ReplayReport> {
  const { changeTasksFile, changeWorkersNum, prepare, replay } = await import('../../apps/replayer/index.js');
  const [log, target] = [join(dir, 'steady.csv'), await readFile(join(dir, 'url'), 'utf8')];
  const rows = Array.from({ length: count }, (_, n) => `${1.7e15 + 200 * n},/item/${n % 100}?n=${n}\n`);
  await writeFile(log, `time,url\n${rows.join('')}`);
  await changeTasksFile(log);
  await changeWorkersNum(CONNECTIONS);
  await prepare();
  await replay(Infinity, { target });
  const report = await replay(speed, { target });
  if (!report.passed) throw new Error(`requests failed: ${JSON.stringify(report.failures)}`);
  return report;
}

async function floodRate({ dir }: Context): Promise<number> {
  const { runFlood } = await import('../../apps/flood/index.js');
  const urls = [`${await readFile(join(dir, 'url'), 'utf8')}/`];
  const run = () =>
    runFlood(
      { farmers: [{ clones: CONNECTIONS, profiles: [{ urls, socket: 'keepalive', count: Infinity }] }] },
      { requests: 50_000 },
    );
  await run();
  return (await run()).rate;
}

async function merging({ dir }: Context): Promise<Figures> {
  const { mergeLogs } = await import('../../apps/replayer/index.js');
  const [log, output] = [join(dir, 'unsorted.csv'), join(dir, 'merged.log')];
  const time = async (count: number): Promise<number> => {
    await pipeline(unsorted(count), createWriteStream(log));
    const taken = await seconds(async () => {
      if ((await mergeLogs(log, output)).requests !== count) throw new Error('records went missing');
    });
    await Promise.all([rm(log), rm(output)]);
    return taken;
  };
  const [small, large] = [await time(1e6), await time(1e7)];
  return {
    value: peakMegabytes(),
    'seconds for 1 million': small,
    'seconds for 10 million': large,
    times: large / small,
  };
}

/** Requests at random moments of one day. */
function* unsorted(count: number): Generator<string> {
  yield 'time,url\n';
  for (let n = 0, seed = 1; n < count;) {
    let text = '';
    for (const end = n + 1000; n < end; n++)
      text += `${1.7e12 + ((seed = (seed * 48_271) % 2_147_483_647) % 86_400_000)},/item/${n}\n`;
    yield text;
  }
}
