/** A Fastify app under supervision. Run it with `node dist/examples/embedding/fastify.js [PORT]`. */
import Fastify from 'fastify';
import { defineApplication, defineListener, defineSupervisor, run } from 'whitebeam';
import { Stock } from './stock.js';

const stock = Stock.named('stock');

// A new instance for each start, since a Fastify that has been closed cannot serve again.
const Web = defineListener(async (self) => {
  const app = Fastify();
  self.defer(() => app.close());
  app.post<{ Params: { count: string } }>('/take/:count', (request) =>
    stock.call('take', Number(request.params.count)),
  );
  await app.ready();
  return app.server;
});

const children = [
  Stock.child(10, { name: 'stock' }),
  Web.child({ port: Number(process.argv[2] ?? 0) }, { name: 'web' }),
];
await run(defineApplication({ name: 'shop', start: () => defineSupervisor({ intensity: 5, children }).child() }));
console.log(`http://127.0.0.1:${(await Web.named('web').address()).port}`);
