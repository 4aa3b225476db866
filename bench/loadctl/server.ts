// The service under test, in a process of its own: node server.js GUARD PLACE. It sends its port to the parent.
import { pbkdf2 } from 'node:crypto';
import type { AddressInfo } from 'node:net';
import fastify, { type FastifyInstance } from 'fastify';

/** A fixed amount of work: a few milliseconds' worth for each unit of `cost`. */
function work(cost: number): number {
  let value = 1;
  for (let step = 0; step < 2_000_000 * cost; step++) value = (Math.imul(value, 1103515245) + 12345) ^ (value >>> 7);
  return value;
}

const isHigh = (url = ''): boolean => url.startsWith('/high');

async function underPressure(app: FastifyInstance, options: object): Promise<void> {
  await app.register((await import('@fastify/under-pressure')).default, {
    maxEventLoopDelay: 50,
    maxEventLoopUtilization: 0.98,
    eventLoopUtilizationMode: 'interval',
    // It has no priorities of its own, so its handler lets the high ones through.
    pressureHandler(request, reply) {
      if (!isHigh(request.url)) void reply.code(503).header('retry-after', 1).send('Service Unavailable\n');
    },
    ...options,
  });
}

const guards = {
  async loadctl(app: FastifyInstance) {
    const { defaultRuntime, spawn } = await import('../../index.js');
    const { fastifyAdmission, join, start, status } = await import('../../apps/loadctl/index.js');
    defaultRuntime().configure({ logger: false });
    await start();
    spawn((self) => (join(self, 0), self.receive()));
    app.get('/high-status', () => status());
    app.addHook('onRequest', fastifyAdmission({ priority: ({ url }) => (isHigh(url) ? 3 : 0) }));
  },
  'under-pressure': (app: FastifyInstance) => underPressure(app, {}),
  'under-pressure, 100 ms': (app: FastifyInstance) => underPressure(app, { sampleInterval: 100 }),
  unprotected: async () => {},
};

export type Guard = keyof typeof guards;

/** Where a request's work is done: on the event loop, or in libuv's thread pool. */
export type Place = 'loop' | 'pool';

const app = fastify();
await guards[process.argv[2] as Guard](app);
app.get('/pause/:time', (request) => {
  const end = performance.now() + Number((request.params as { time: string }).time);
  while (performance.now() < end);
  return 'over';
});
app.get('/:priority/:cost', (request, reply) => {
  if (reply.sent) return;
  const cost = Number((request.params as { cost: string }).cost);
  if (process.argv[3] === 'loop') void reply.send(String(work(cost)));
  else pbkdf2('password', 'salt', 30_000 * cost, 32, 'sha256', (error, key) => void reply.send(error ?? key));
});
await app.listen({ host: '127.0.0.1', port: 0, backlog: 4096 });
process.once('disconnect', () => process.exit());
process.send!((app.server.address() as AddressInfo).port);
