// The default scheduler beside a named one: node 2-namespaces.js [--second MS]
import { parseArgs } from 'node:util';
import { applyAfter, applyInterval, cancel, cancelAll, start, stop } from 'whitebeam/quartz';

const second = Number(parseArgs({ options: { second: { type: 'string', default: '1000' } } }).values.second);

const main = await start();
const repeating = await applyInterval(3 * second, () => console.log('From the default scheduler'));

await start('ns');
await applyInterval(5 * second, () => console.log('From ns'), { scheduler: 'ns' });

await new Promise((resolve) => void applyAfter(10 * second, resolve));

await cancel(repeating);
console.log(`Cancelled ${await cancelAll('ns')} job in ns`);
await stop(main);
await stop('ns');
