/** What `npm start` runs: a supervised HTTP service, and a tour of how it survives crashes. */
import { defaultRuntime, type LogFields } from 'whitebeam';
import { service } from './application.js';
import { tour } from './tour.js';

// The first line of each report is enough here. By default the whole of it goes to standard error.
const brief = (_: LogFields, message: string): void => console.log(`  [report] ${message.split('\n')[0]}`);
defaultRuntime().configure({ logger: { error: brief, warn: brief, info() {} } });

await service.start();
await tour();
await service.stop();
