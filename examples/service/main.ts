/** What `npm start` runs: a supervised HTTP service, a tour of how it survives crashes, and a shell inside it. */
import { fileURLToPath } from 'node:url';
import { defaultRuntime, type LogFields } from 'whitebeam';
import { startObserver } from 'whitebeam/observer';
import { startShell } from 'whitebeam/shell';
import { service } from './application.js';
import { Counter } from './counter.js';
import { surviveKill } from './durable-tour.js';
import { tour } from './tour.js';

// The first line of each report is enough here. By default the whole of it goes to standard error.
const brief = (_: LogFields, message: string): void => console.log(`  [report] ${message.split('\n')[0]}`);
defaultRuntime().configure({ logger: { error: brief, warn: brief, info() {} } });

await service.start();
const url = await tour();
await surviveKill();
if (process.stdin.isTTY && process.stdout.isTTY) await explore(url);
else await service.stop();

async function explore(url: string): Promise<never> {
  const observer = await startObserver();
  console.log(`The service is still running at ${url}
Observer: ${observer.url}

Try  tree()   state('counter')   exit('counter', 'kill')
or edit examples/service/counter.ts, and load it into the running counter with  c('examples/service/counter.ts')
`);
  // This file runs from dist/, so `c` needs to know which module a source file stands for.
  const folder = (path: string): string => fileURLToPath(new URL(path, import.meta.url));
  await startShell({ variables: { Counter, url }, build: { rootDir: folder('../../..'), outDir: folder('../..') } });
  await defaultRuntime().stop();
  // A timer that was set at the prompt would keep Node running.
  process.exit();
}
