// Repeating a task: node 1-repeat.js [--second MS]. It ends after ten of those seconds.
import { parseArgs } from 'node:util';
import { applyInterval } from 'whitebeam/quartz';

const second = Number(parseArgs({ options: { second: { type: 'string', default: '1000' } } }).values.second);

await applyInterval(3 * second, () => console.log('Three seconds have passed'), { maxRuns: 3 });
await applyInterval(10 * second, () => console.log('Ten seconds have passed'), { maxRuns: 1 });
