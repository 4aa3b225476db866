import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { createServer, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import { promisify } from 'node:util';
import type { Suite } from '../support/index.js';

export default {
  title: 'An HTTP route with a supervised process for each request, beside the same route without, under wrk',
  workloads: [
    {
      name: 'supervised',
      unit: 'requests/s',
      runs: 5,
      targets: [{ peer: 'node:http', ratio: 0.9 }],
      contestants: {
        Whitebeam: async () => underLoad(await supervised()),
        'node:http': () => underLoad(bare()),
      },
    },
  ],
} satisfies Suite;

function bare(): RequestListener {
  let count = 0;
  return (_, response) => {
    response.setHeader('content-type', 'application/json');
    response.end(JSON.stringify({ count: ++count }));
  };
}

/** Each request is a task under a supervisor, which gets its count from a server. */
async function supervised(): Promise<RequestListener> {
  const { defineServer, defineTaskSupervisor, reply } = await import('whitebeam');
  const Counter = defineServer({ init: () => 0, handleCall: { next: (_, count) => reply(count + 1, count + 1) } });
  const [counter, requests] = [await Counter.start(), await defineTaskSupervisor().start()];
  return (_, response) =>
    void requests.asyncNolink(async (self) => {
      const count = await counter.call('next', undefined, { self });
      response.setHeader('content-type', 'application/json');
      response.end(JSON.stringify({ count }));
    });
}

async function underLoad(route: RequestListener): Promise<number> {
  const server = createServer(route).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/`;
  const wrk = (seconds: number) => promisify(execFile)('wrk', ['-t1', '-c64', `-d${seconds}s`, url]);
  await wrk(2);
  const { stdout } = await wrk(4);
  if (/Non-2xx|Socket errors/.test(stdout)) throw new Error(`Some requests failed:\n${stdout}`);
  return Number(/Requests\/sec:\s+([\d.]+)/.exec(stdout)![1]);
}
