/** An Express app under supervision. Run it with `node dist/examples/embedding/express.js [PORT]`. */
import { createServer } from 'node:http';
import express from 'express';
import { defineApplication, defineListener, defineSupervisor, run } from 'whitebeam';
import { Stock } from './stock.js';

const stock = Stock.named('stock');
const app = express();
app.post('/take/:count', async (request, response) => {
  response.json(await stock.call('take', Number(request.params.count)));
});

const Web = defineListener(() => createServer(app));
const children = [
  Stock.child(10, { name: 'stock' }),
  Web.child({ port: Number(process.argv[2] ?? 0) }, { name: 'web' }),
];
await run(defineApplication({ name: 'shop', start: () => defineSupervisor({ intensity: 5, children }).child() }));
console.log(`http://127.0.0.1:${(await Web.named('web').address()).port}`);
