// Whole commands with default flags, start-up included, from a file of 100 MB to the null device.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { createReadStream, statSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { seconds, type Suite, type Workload } from '../support/index.js';
import { CHINESE, FRENCH, JAPANESE, prose, WINDOWS } from './prose.js';

const TRENS = join(import.meta.dirname, '../../apps/trens/cli.js');
const ICONV_LITE = join(import.meta.dirname, 'iconv-lite.js');
const MEGABYTE = 1e6;

const CONVERSIONS = [
  { from: 'ISO-8859-1', to: 'UTF-8', words: FRENCH },
  { from: 'WINDOWS-1252', to: 'UTF-8', words: WINDOWS },
  { from: 'SHIFT_JIS', to: 'UTF-8', words: JAPANESE },
  { from: 'UTF-16LE', to: 'UTF-8', words: [...WINDOWS, ...JAPANESE] },
  { from: 'UTF-8', to: 'GBK', words: CHINESE },
];

const suite: Suite = {
  title: 'trens',
  async setup({ dir }) {
    for (const { from, to, words } of CONVERSIONS) {
      const input = run('iconv', ['-f', 'UTF-8', '-t', from], Buffer.from(prose(words, 400_000)));
      const flags = ['-f', from, '-t', to];
      if (!run(process.execPath, [TRENS, ...flags], input).equals(run('iconv', flags, input))) {
        throw new Error(`trens and iconv disagree on ${from} to ${to}`);
      }
      await writeFile(join(dir, from), Array<Buffer>(Math.ceil((100 * MEGABYTE) / input.length)).fill(input));
    }
  },
  workloads: [
    ...CONVERSIONS.map(throughput),
    {
      name: 'memory for 1 GB',
      unit: 'MB',
      better: 'lower',
      runs: 1,
      contestants: { trens: ({ dir }) => peakMemory(join(dir, 'SHIFT_JIS')) },
      targets: [{ limit: 120 }],
    },
  ],
};
export default suite;

function throughput({ from, to }: (typeof CONVERSIONS)[number]): Workload {
  const time = async (dir: string, command: string, ...args: string[]): Promise<number> => {
    const file = join(dir, from);
    const taken = await seconds(() => execFileSync(command, [...args, file], { stdio: ['ignore', 'ignore', 'pipe'] }));
    return statSync(file).size / MEGABYTE / taken;
  };
  return {
    name: `${from} to ${to}`,
    unit: 'MB/s',
    contestants: {
      trens: ({ dir }) => time(dir, process.execPath, TRENS, '-f', from, '-t', to),
      'GNU iconv': ({ dir }) => time(dir, 'iconv', '-f', from, '-t', to),
      'iconv-lite': ({ dir }) => time(dir, process.execPath, ICONV_LITE, from, to),
    },
    targets: [{ peer: 'GNU iconv', ratio: 1 }],
  };
}

/** The command's peak resident memory, with `file` piped through it ten times over. */
async function peakMemory(file: string): Promise<number> {
  const report = 'data:text/javascript,process.on("exit", () => console.error(process.resourceUsage().maxRSS))';
  const child = spawn(process.execPath, ['--import', report, TRENS, '-f', 'SHIFT_JIS'], {
    stdio: ['pipe', 'ignore', 'pipe'],
  });
  async function* tenTimes(): AsyncIterable<Buffer> {
    for (let n = 0; n < 10; n++) yield* createReadStream(file);
  }
  const [said] = await Promise.all([text(child.stderr), once(child, 'close'), pipeline(tenTimes(), child.stdin)]);
  if (child.exitCode !== 0) throw new Error(said);
  return (Number(said) * 1024) / MEGABYTE;
}

function run(command: string, args: string[], input: Buffer): Buffer {
  return execFileSync(command, args, { input, maxBuffer: Infinity });
}
