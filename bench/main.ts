// npm run bench -- [SUITE | all] [WORKLOAD] [--runs N]
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { createProgram, didYouMean, parseCount, runCommand, UsageError } from '../support/cli/index.js';
import { hardware } from './support/report.js';
import { runSuite } from './support/run-suite.js';

const moduleOf = (suite: string): string => join(import.meta.dirname, suite, 'index.js');
const suites = readdirSync(import.meta.dirname).filter((name) => name !== 'support' && existsSync(moduleOf(name)));

runCommand('bench', async (signal) => {
  await createProgram({
    name: 'bench',
    description: 'Runs the same workloads on Whitebeam and its peers, and prints the ratios.',
    examples: ['npm run bench', 'npm run bench -- runtime call --runs 9', 'npm run bench -- all'],
  })
    .argument('[suite]', `${suites.join(', ')} or all; runtime and shapes by default`)
    .argument('[workload]', 'run only this one')
    .option('--runs <n>', 'runs to take the median of', parseCount)
    .action(async (suite: string | undefined, workload: string | undefined, { runs }: { runs?: number }) => {
      if (suite !== undefined && suite !== 'all' && !suites.includes(suite)) {
        throw new UsageError(`expected a suite (${suites.join(', ')}), found "${suite}".${didYouMean(suite, suites)}`);
      }
      console.log(hardware());
      for (const name of suite === 'all' ? suites : suite === undefined ? ['runtime', 'shapes', 'http'] : [suite]) {
        const isComplete = await runSuite(moduleOf(name), { workload, runs, signal });
        if (!isComplete) process.exitCode = 1;
      }
    })
    .parseAsync();
});
