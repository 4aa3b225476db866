/**
 * Load control from end to end: background work overloads the node, the low priorities are killed, the web server
 * turns visitors away but answers its health check, and everything comes back.
 *
 *     node dist/examples/loadctl/overload.js [--port 8080]
 */
import { pbkdf2Sync } from 'node:crypto';
import { createServer } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import {
  defaultRuntime,
  defineListener,
  defineProcess,
  defineSupervisor,
  getAlarms,
  isAlive,
  type Self,
} from 'whitebeam';
import * as loadctl from 'whitebeam/loadctl';

const { values } = parseArgs({ options: { port: { type: 'string', default: '0' } } });
const INDEXERS = 8;
let hasBacklog = false;

/** While there is a backlog, it computes for `slice` milliseconds at a time. */
async function work(self: Self, slice: number): Promise<never> {
  for (;;) {
    const end = performance.now() + slice;
    while (hasBacklog && performance.now() < end) pbkdf2Sync('page', 'salt', 500, 32, 'sha256');
    await self.sleep(hasBacklog ? 0 : 50);
  }
}

const Indexer = defineProcess(async (self) => {
  // A restarted indexer waits here, outside its group, so each overload costs it one restart at most.
  await loadctl.maydelay(Infinity, { self });
  loadctl.join(self, 1);
  await work(self, 10);
});

// Priority 3 is above `killPriority`, so this one keeps the others waiting to the end.
const Billing = defineProcess(async (self) => {
  loadctl.join(self, 3);
  await work(self, 60);
});

const Web = defineListener(() =>
  createServer(
    loadctl.httpAdmission((_, response) => response.end('hello'), {
      priority: ({ url }) => (url === '/health' ? Infinity : 0),
    }),
  ),
);

defaultRuntime().configure({ logger: false });
await loadctl.start({ releaseTime: 200 });
const web = await Web.start({ port: Number(values.port) });
const { port } = await web.address();
const visit = async (path: string): Promise<void> => {
  const response = await fetch(`http://127.0.0.1:${port}${path}`);
  console.log(`GET ${path}: ${response.status} ${(await response.text()).trim()}`);
};

const billing = await Billing.start();
const indexers = await defineSupervisor({
  // A sweep kills them all at once, and overloads are more than a second apart.
  intensity: INDEXERS,
  period: 1000,
  children: Array.from({ length: INDEXERS }, () => Indexer.child()),
}).start();

hasBacklog = true;
while (!loadctl.isOverloaded()) await sleep(20);
console.log(`Alarm up: ${getAlarms().some(({ id }) => id === 'lc_runq_alarm')}`);
console.log(`Killed: ${loadctl.status().kills}; billing alive: ${isAlive(billing)}`);
await visit('/');
await visit('/health');
console.log(`A short wait: ${await loadctl.maydelay(50)}`);

hasBacklog = false;
console.log(`A long wait: ${await loadctl.maydelay()}`);
console.log(`Indexers running: ${(await indexers.countChildren()).active}`);

// With its flagman stopped, load control raises nothing and admits everything.
await loadctl.stopRunqFlagman();
await visit('/');
await loadctl.restartRunqFlagman();
await defaultRuntime().stop();
