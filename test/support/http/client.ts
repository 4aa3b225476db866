import { onTestFinished } from 'vitest';
import { Client, Engine, prepareRequest } from '#dist/support/http/index.js';

/** A client that is closed when the test ends. `send` resolves with the exchange. */
export function connect(options = {}) {
  const engine = new Engine(options);
  const client = new Client(engine);
  onTestFinished(() => client.close());
  const send = (origin, parts = {}) => {
    const usual = { origin, method: 'GET', target: '/', headers: ['Host', 'h'], proxy: engine.proxy };
    return new Promise((resolve) => client.send(prepareRequest({ ...usual, ...parts }), resolve));
  };
  return { client, send };
}
