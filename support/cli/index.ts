/**
 * The manner that all commands share.
 *
 *     runCommand('count', async (signal) => {
 *       await createProgram({ name: 'count', description: 'Counts.', examples: ['count 10'] })
 *         .argument('<to>', 'the last number', parseCount)
 *         .action(async (to: number) => {
 *           for (let n = 1; n <= to && !signal.aborted; n++) await writeOut(`${n}\n`);
 *         })
 *         .parseAsync();
 *     });
 */
export { didYouMean, nearNames } from '../suggest.js';
export { paint, usesColour } from './colour.js';
export { describeError, UsageError } from './errors.js';
export { inputName, openInput, type Input } from './input.js';
export { parseCount, parseDuration, parseInteger, parseNumber, parseSize, type Range } from './options.js';
export { writeOut } from './output.js';
export { addExamples, createProgram, type ProgramOptions } from './program.js';
export { createProgress, type Progress, type ProgressOptions } from './progress.js';
export { runCommand } from './run.js';
