import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { type Figures, peakMegabytes, seconds, type Suite } from '../support/index.js';

const GIGABYTE = 2 ** 30;
const PROGRAMS = 500;

const zeros = (bytes: number) => ({ command: 'head', args: ['-c', String(bytes), '/dev/zero'] });

/** Loaded by our contestants alone, so that the peer's process does not carry it. */
const load = async () => ({ ...(await import('../../index.js')), ...(await import('../../apps/valeo/index.js')) });

export default {
  title: 'valeo',
  workloads: [
    {
      name: 'slow handler',
      unit: 'MB',
      better: 'lower',
      runs: 1,
      contestants: {
        async Whitebeam() {
          // A millisecond for every other chunk is about a tenth of the speed at which the program writes.
          let count = 0;
          const time = await seconds(() => streamThroughValeo(GIGABYTE, () => (count++ % 2 ? sleep(1) : undefined)));
          return { value: peakMegabytes(), seconds: time };
        },
      },
      targets: [{ limit: 150 }],
    },
    {
      name: 'streaming',
      unit: 'MB/s',
      contestants: { Whitebeam: () => speed(streamThroughValeo), child_process: () => speed(streamBare) },
      targets: [{ peer: 'child_process', ratio: 0.8 }],
    },
    {
      name: `${PROGRAMS} programs`,
      unit: 'left over',
      better: 'lower',
      runs: 1,
      contestants: { Whitebeam: leftovers },
      targets: [{ limit: 0 }],
    },
  ],
} satisfies Suite;

async function speed(stream: (bytes: number) => Promise<void>): Promise<number> {
  await stream(GIGABYTE / 8);
  return GIGABYTE / 1e6 / (await seconds(() => stream(GIGABYTE)));
}

async function streamThroughValeo(bytes: number, pause?: () => Promise<void> | undefined): Promise<void> {
  const { defineProgram, exited } = await load();
  let seen = 0;
  const Counter = defineProgram({
    handleInfo(message) {
      if (message.type === 'data') seen += message.data.length;
      return pause?.();
    },
  });
  await exited((await Counter.start(zeros(bytes))).pid);
  if (seen !== bytes) throw new Error(`${seen} of ${bytes} bytes arrived`);
}

async function streamBare(bytes: number): Promise<void> {
  const { command, args } = zeros(bytes);
  const child = spawn(command, args);
  let seen = 0;
  child.stdout.on('data', (chunk: Buffer) => (seen += chunk.length));
  await once(child, 'close');
  if (seen !== bytes) throw new Error(`${seen} of ${bytes} bytes arrived`);
}

/** Descriptors and children, zombies among them, that remain after the programs have run together. Needs /proc. */
async function leftovers(): Promise<Figures> {
  const { defineProgram, exit, exited } = await load();
  const openFiles = (): number => readdirSync('/proc/self/fd').length;
  // Node opens a few descriptors of its own with its first child and its first use of stderr, and keeps them.
  await streamBare(1);
  process.stderr.write('');
  const before = openFiles();

  const Cat = defineProgram();
  const start = performance.now();
  const programs = await Promise.all(Array.from({ length: PROGRAMS }, () => Cat.start({ command: 'cat' })));
  const startSeconds = (performance.now() - start) / 1000;
  await Promise.all(programs.map((program) => program.usage()));
  if (children() < PROGRAMS) throw new Error(`only ${children()} programs ran at once`);
  await Promise.all(
    programs.map(async (program, index) => {
      if (index % 3 === 0) program.end();
      else if (index % 3 === 1) exit(program.pid, 'kill');
      else await program.stop();
      await exited(program.pid);
    }),
  );
  // The idle watcher leaves after a second.
  await sleep(2000);
  const [descriptors, processes] = [openFiles() - before, children()];
  return { value: descriptors + processes, descriptors, processes, 'seconds to start': startSeconds };
}

function children(): number {
  const isChild = (pid: string): boolean => {
    try {
      return readFileSync(`/proc/${pid}/status`, 'latin1').includes(`\nPPid:\t${process.pid}\n`);
    } catch {
      return false;
    }
  };
  return readdirSync('/proc').filter((name) => /^\d+$/.test(name) && isChild(name)).length;
}
