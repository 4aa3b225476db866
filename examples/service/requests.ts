import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http';
import { defineTaskSupervisor, type Self } from 'whitebeam';
import { Counter } from './counter.js';

/** Every request is a temporary child of this supervisor. */
export const Requests = defineTaskSupervisor({ maxChildren: 10_000 });

/** Runs each request in a process of its own. A crash there costs that request a 500, and nothing else. */
export function dispatcher(listener: Self): RequestListener {
  const requests = Requests.named('requests', listener);
  return (request, response) => {
    const serve = (self: Self): Promise<void> => {
      self.defer(() => fail(response, 500));
      return route(self, request, response);
    };
    requests.asyncNolink(serve, { label: 'request' }).catch(() => fail(response, 503));
  };
}

async function route(self: Self, request: IncomingMessage, response: ServerResponse): Promise<void> {
  // By name, so that it is today's counter however often it has been restarted.
  const counter = Counter.named('counter', self);
  const page = request.url ?? '/';
  if (page === '/crash/handler') throw new Error('the handler was told to crash');
  if (page === '/crash/counter') await counter.call('crash', undefined, { self });
  const visits = await counter.call('visit', page, { self });
  response.writeHead(200, { 'content-type': 'application/json' }).end(JSON.stringify({ page, visits }));
}

function fail(response: ServerResponse, status: number): void {
  if (!response.headersSent) response.writeHead(status).end();
  else if (!response.writableEnded) response.destroy();
}
