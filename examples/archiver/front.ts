import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import { defineListener, type Definition, type ListenerHandle, type ListenerOptions, type Self } from 'whitebeam';
import { httpAdmission } from 'whitebeam/loadctl';
import { createLogger } from 'whitebeam/replayer';
import { archivePage, isShed } from './captures.js';

const PRIORITIES = new Map([
  ['bulk', 0],
  ['urgent', 3],
]);

/**
 * The front end. `POST /bulk/PATH` and `POST /urgent/PATH` archive that page of the site, and answer with a receipt.
 * Every request goes into `log`, refused or not.
 */
export function defineFront(site: string, log: string): Definition<ListenerOptions, ListenerHandle> {
  return defineListener((self) => {
    const logger = createLogger(log, { runtime: self.runtime });
    self.defer(() => logger.stop());
    const priority = (request: IncomingMessage): number | undefined => parse(request).priority;
    const listener = (request: IncomingMessage, response: ServerResponse): unknown =>
      serve(self, site, request, response);
    return createServer(logger.http(httpAdmission(listener, { priority, runtime: self.runtime })));
  });
}

async function serve(self: Self, site: string, request: IncomingMessage, response: ServerResponse): Promise<unknown> {
  const { priority, path } = parse(request);
  if (request.method !== 'POST' || priority === undefined) return response.writeHead(404).end();
  try {
    // Only the path is the caller's, so no one can make the archiver fetch from another host.
    const receipt = await archivePage(site + path, priority, self);
    return response.writeHead(201, { 'content-type': 'application/json' }).end(JSON.stringify(receipt));
  } catch (error) {
    return response.writeHead(isShed(error) ? 503 : 502).end();
  }
}

function parse({ url = '' }: IncomingMessage): { priority: number | undefined; path: string } {
  const [, kind = '', path = ''] = /^\/(\w+)(\/.*)$/.exec(url) ?? [];
  return { priority: PRIORITIES.get(kind), path };
}
