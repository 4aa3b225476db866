// A clone of Unix `at`: node 3-at.js [WHEN [MESSAGE]], where WHEN is 12:49, {{12,49,0}} or {{2048,7,3},{8,32,45}}.
import { applyAt } from 'whitebeam/quartz';

const [when = new Date(Date.now() + 1000), message = 'It is time'] = process.argv.slice(2);

const job = await applyAt(when, () => console.log(message));
console.log(job.info().schedule);
