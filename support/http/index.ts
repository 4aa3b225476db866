/**
 * The HTTP engine of flood, the replayer and wsdk's capture. They need what a general client hides: exact bytes both
 * ways, the time of each phase, and tolerance of old servers.
 *
 *     const engine = new Engine({ clock: runtime.clock, timeout: 30_000 }); // one for a thread
 *     const client = new Client(engine); // one request at a time, so N of them are a pool of N
 *     const headers = ['Host', 'example.test', 'Content-Length', '3']; // all of them: nothing is added
 *     const request = prepareRequest({ origin: 'http://127.0.0.1:8080', method: 'PUT', target: '/a%2f', headers, body });
 *     client.send(request, ({ begin, end, status, failure }) => {});
 *     self.defer(() => client.close());
 *
 * No request is ever sent twice. Times are milliseconds. `parse/` does no I/O, and wsdk reads stored HTTP with it.
 */
export { Client } from './client.js';
export { Engine, type EngineOptions } from './engine.js';
export { Exchange, headerValues, rawResponse } from './exchange.js';
export type { Failure } from './failure.js';
export { checkConnectOptions, type ConnectOptions, connectRules, pickConnectOptions } from './options.js';
export { basicAuthorization, parseProxy, type Proxy } from './proxy.js';
export { followRedirect } from './redirect.js';
export {
  expectsBody,
  isToken,
  normalizeMethod,
  type PreparedRequest,
  prepareRequest,
  type RequestParts,
} from './request.js';
