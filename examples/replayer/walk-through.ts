// Captures traffic, merges it with an older log, and replays it from a ring of threads at several speeds.
// The replay goes to a server of its own, or to the host given with --host.
import { once } from 'node:events';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { createServer, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import * as replayer from 'whitebeam/replayer';

const answer: RequestListener = (_request, response) => response.end('ok');
const { host = await serve(answer) } = parseArgs({ options: { host: { type: 'string' } } }).values;
const dir = await mkdtemp(join(tmpdir(), 'replayer-example-'));
const [captured, older, merged] = [join(dir, 'captured.log'), join(dir, 'older.log'), join(dir, 'merged.log')];

// 1. Store the requests that a service gets.
const logger = replayer.createLogger(captured);
const service = await serve(logger.http(answer));
await fetch(`http://${service}/search?q=tea`);
await fetch(`http://${service}/submit`, { method: 'POST', body: new URLSearchParams({ text: 'hello' }) });
await logger.stop();

// 2. Merge logs of different formats into one, sorted by time. This one is two seconds older.
const entry = (appkey: string): string =>
  `${Date.now() / 1000 - 2}\nGET /users?appkey=${appkey} HTTP/1.1\nHost: example.test\n\n`;
await writeFile(older, entry('alpha') + entry('beta'));
const logs = [{ format: 'http_log', path: older, filter: { appkey: 'alpha' } }, captured];
const { requests, filtered } = await replayer.mergeLogs(logs, merged, { changeHost: host });
console.log(`merged ${requests} requests, and left out ${filtered}`);

// 3. Prepare the ring. Names of nodes on NATS would do in place of the threads.
await replayer.changeRing({ threads: 2 });
await replayer.changeTasksFile(merged);
const { nodes } = await replayer.prepare();
console.log(`shares of ${nodes.map((node) => node.requests).join(' and ')}`);

// 4. Replay, as often as you like.
await replayer.changeWorkersNum(100);
await replayer.setReplaySpeed(10);
console.log(replayer.formatSummary(await replayer.replay()));
for (const speed of [20, 50]) {
  const { sent, total, duration } = await replayer.replay(speed);
  console.log(`at ${speed} times the speed: ${sent} of ${total} in ${Math.round(duration)} ms`);
}

await replayer.application.stop();
await rm(dir, { recursive: true });

async function serve(listener: RequestListener): Promise<string> {
  const server = createServer(listener).unref();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return `127.0.0.1:${(server.address() as AddressInfo).port}`;
}
