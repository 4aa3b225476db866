import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { execa } from 'execa';
import type { FloodOptions, FloodReport, Profile } from '../../apps/flood/index.js';
import { type Context, peakMegabytes, startNginx, type Suite } from '../support/index.js';
import { percentileError } from './accuracy.js';
import { bareRate, type Load } from './bare-loop.js';

const CONNECTIONS = 50;
const [WARM_UP, MEASURED] = [2000, 2000];

export default {
  title: 'flood, against nginx on loopback',
  async setup({ dir }) {
    const nginx = await startNginx({ accessLog: false });
    await pin(nginx.pid, 0);
    await writeFile(join(dir, 'url'), `${nginx.url}/`);
    return async () => void (await nginx.stop());
  },
  workloads: [
    {
      name: '50 keepalive connections',
      unit: 'requests/s',
      contestants: {
        flood: pinned(floodRate, false),
        wrk: pinned(wrkRate, false),
        'bare net loop': pinned(bareRate, false),
        autocannon: pinned(autocannonRate, false),
      },
      targets: [
        { peer: 'wrk', ratio: 0.75 },
        { peer: 'autocannon', ratio: 1 },
      ],
    },
    {
      name: '50 connections that close',
      unit: 'requests/s',
      contestants: {
        flood: pinned(floodRate, true),
        wrk: pinned(wrkRate, true),
        'bare net loop': pinned(bareRate, true),
      },
      targets: [{ peer: 'wrk', ratio: 0.75 }],
    },
    {
      name: 'error of p50 and p99, with known delays and a stall',
      unit: '%',
      better: 'lower',
      runs: 1,
      contestants: { flood: percentileError },
      targets: [{ limit: 5 }],
    },
    {
      name: '10,000 farmers',
      unit: 'MB',
      better: 'lower',
      runs: 1,
      contestants: {
        command: commandPeak,
        async runFlood(context) {
          const { requests } = await flood(10_000, { urls: [await urlOf(context)], count: 20 }, {});
          return { value: peakMegabytes(), requests };
        },
      },
      targets: [{ limit: 500 }],
    },
    {
      name: 'growth from 100,000 to 300,000 requests',
      unit: 'MB',
      better: 'lower',
      runs: 1,
      contestants: { flood: growth },
      targets: [{ limit: 5 }],
    },
  ],
} satisfies Suite;

function urlOf({ dir }: Context): Promise<string> {
  return readFile(join(dir, 'url'), 'utf8');
}

/** Holds every thread of a process to one core, and with them whatever it starts later. */
async function pin(pid: number, core: number): Promise<void> {
  await execa('taskset', ['--all-tasks', '--cpu-list', '--pid', `${core}`, `${pid}`]);
}

function pinned(run: (load: Load) => Promise<number>, closes: boolean) {
  return async (context: Context): Promise<number> => {
    await pin(process.pid, 1);
    return run({ url: await urlOf(context), connections: CONNECTIONS, closes, warmup: WARM_UP, duration: MEASURED });
  };
}

async function flood(clones: number, profile: Profile, options: FloodOptions): Promise<FloodReport> {
  const { runFlood } = await import('../../apps/flood/index.js');
  const profiles: Profile[] = [{ socket: 'keepalive', count: Infinity, ...profile }];
  const report = await runFlood({ farmers: [{ clones, profiles }] }, options);
  if (!report.passed) throw new Error(`requests failed: ${JSON.stringify(report.failures)}`);
  return report;
}

/** The warm-up is part of the run, since V8 throws away much of its compiled code when a first run ends. */
async function floodRate({ url, connections, closes, warmup, duration }: Load): Promise<number> {
  const socket = closes ? 'generic' : 'keepalive';
  return (await flood(connections, { urls: [url], socket }, { warmup, duration })).rate;
}

async function commandPeak(context: Context): Promise<number> {
  const command = fileURLToPath(new URL('../../apps/flood/cli.js', import.meta.url));
  const printPeak = 'data:text/javascript,process.on("exit", () => console.log(process.resourceUsage().maxRSS))';
  const args = [await urlOf(context), '-c', '10000', '-n', '200000', '--timeout', '60'];
  const { stdout } = await execa(process.execPath, ['--import', printPeak, command, ...args]);
  return (Number(stdout) * 1024) / 1e6;
}

/** Every URL differs and every request prints a line, which is the worst case for what a run holds on to. */
async function growth(context: Context): Promise<number> {
  const live: number[] = [];
  const onProgress: FloodOptions['onProgress'] = ({ requests }) => {
    if (requests < ([100_000, 300_000][live.length] ?? Infinity)) return;
    globalThis.gc!();
    const { heapUsed, arrayBuffers } = process.memoryUsage();
    live.push((heapUsed + arrayBuffers) / 1e6);
  };
  const urls = [{ requestTemplate: `${await urlOf(context)}\${=n}` }];
  await flood(CONNECTIONS, { urls, report: 'relative_times' }, { requests: 320_000, onProgress });
  return Math.max(0, live[1]! - live[0]!);
}

async function autocannonRate({ url, connections, warmup, duration }: Load): Promise<number> {
  const { default: autocannon } = await import('autocannon');
  await autocannon({ url, connections, duration: warmup / 1000 });
  const result = await autocannon({ url, connections, duration: duration / 1000 });
  return result['2xx'] / result.duration;
}

async function wrkRate({ url, connections, closes, warmup, duration }: Load): Promise<number> {
  const header = closes ? ['-H', 'Connection: close'] : [];
  const run = (time: number) => execa('wrk', ['-t1', `-c${connections}`, `-d${time / 1000}s`, ...header, url]);
  await run(warmup);
  return Number(/Requests\/sec:\s*([\d.]+)/.exec((await run(duration)).stdout)![1]);
}
