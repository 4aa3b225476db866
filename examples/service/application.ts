import { createServer } from 'node:http';
import { defineApplication, defineListener, defineSupervisor } from 'whitebeam';
import { Counter } from './counter.js';
import { dispatcher, Requests } from './requests.js';

export const Listener = defineListener((self) => createServer(dispatcher(self)));

/** A supervised HTTP service. Children start in this order and stop in reverse, so the listener drains first. */
export const service = defineApplication({
  name: 'service',
  config: { port: 0 },
  start: ({ port }) =>
    defineSupervisor({
      strategy: 'one_for_one',
      intensity: 5,
      period: 5000,
      children: [
        Counter.child(undefined, { name: 'counter' }),
        Requests.child(undefined, { name: 'requests' }),
        Listener.child({ port }, { name: 'listener' }),
      ],
    }).child(undefined, { name: 'service' }),
});

export default service;
