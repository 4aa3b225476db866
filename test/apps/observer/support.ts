import { request } from 'node:http';
import { createInterface } from 'node:readline';
import { text } from 'node:stream/consumers';
import { defineServer, defineSupervisor, reply } from 'whitebeam';
import { startObserver } from 'whitebeam/observer';
import { testRuntime } from '../../support/index.js';

export const Vault = defineServer({
  init: (state) => state ?? { user: 'ada', password: 'hunter2' },
  handleCall: {
    crash() {
      throw new Error('told to crash');
    },
    hang: () => new Promise(() => {}),
    login: (_, state) => reply(true, state),
  },
  redact: (state) => ('password' in state ? { ...state, password: '[hidden]' } : state),
  redactMessage: (message) => (message.name === 'login' ? { ...message, argument: '[hidden]' } : message),
});

/** A runtime with a tree `shop` of a server `vault`, and an observer on it. */
export async function observed({ realTime = false, ...options } = {}) {
  const world = testRuntime({ realTime });
  const { runtime } = world;
  const children = [Vault.child(undefined, { name: 'vault', shutdown: 'brutal_kill' })];
  const shop = await defineSupervisor({ intensity: 1000, children }).start(undefined, { name: 'shop', runtime });
  const observer = await startObserver({ runtime, ...options });

  const open = (path, { headers = {}, token = observer.token, method = 'GET' } = {}) =>
    new Promise((resolve, reject) => {
      const all = { ...(token && { authorization: `Bearer ${token}` }), ...headers };
      const target = { host: '127.0.0.1', port: observer.port, path, method, headers: all, agent: false };
      request(target, resolve).on('error', reject).end();
    });
  const ask = async (path, settings) => {
    const response = await open(path, settings);
    return { status: response.statusCode, headers: response.headers, body: await text(response) };
  };
  const watch = async () => {
    const response = await open('/api/events');
    const frames = [];
    createInterface(response)
      .on('line', (line) => line.startsWith('data: ') && frames.push(JSON.parse(line.slice(6))))
      .on('error', () => {});
    return { frames, response, incidents: () => frames.flatMap((frame) => frame.incidents) };
  };
  const read = async (path) => JSON.parse((await ask(path)).body).value;
  const vault = Vault.named('vault', { runtime });
  return { ...world, observer, shop, vault, ask, read, watch, crash: () => vault.call('crash').catch(() => {}) };
}
