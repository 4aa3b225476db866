// One run of one contestant: node --expose-gc contestant.js SUITE_FILE WORKLOAD CONTESTANT [DIR]
import { tmpdir } from 'node:os';
import { pathToFileURL } from 'node:url';
import type { Suite } from './suite.js';

const [file = '', workload, name = '', dir = tmpdir()] = process.argv.slice(2);
const { default: suite } = (await import(pathToFileURL(file).href)) as { default: Suite };
const contestant = suite.workloads.find((candidate) => candidate.name === workload)?.contestants[name];
if (!contestant) throw new Error(`${file} has no workload "${workload}" with a contestant "${name}"`);

const result = await contestant({ dir });
const figures = typeof result === 'number' ? { value: result } : result;
if (process.send) process.send(figures, () => process.exit(0));
else process.stdout.write(`${JSON.stringify(figures)}\n`, () => process.exit(0));
