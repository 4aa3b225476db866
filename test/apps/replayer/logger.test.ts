import { appendFileSync, readFileSync } from 'node:fs';
import { createServer, request as httpRequest } from 'node:http';
import { join } from 'node:path';
import express from 'express';
import Fastify from 'fastify';
import { expect, test } from 'vitest';
import { createLogger } from 'whitebeam/replayer';
import { tempDir } from '../../support/index.js';
import { testRuntime } from '../../support/runtime.js';
import { listen } from '../../support/http/servers.js';
import { parse } from './helpers.js';

function setUp(options) {
  const path = join(tempDir(), 'captured.log');
  const logger = createLogger(path, options);
  const logged = async (count = 1) => {
    await expect.poll(() => logger.counts.written, { timeout: 10_000 }).toBe(count);
    await logger.stop();
    return (await parse(readFileSync(path))).requests;
  };
  return { path, logger, logged };
}

const echo = async (request, response) => response.writeHead(201).end(Buffer.concat(await request.toArray()));
const SERVERS = {
  'node:http': (logger) => createServer(logger.http(echo)),
  'Express, after slow middleware': (logger) =>
    createServer(
      express()
        .use((request, _response, next) => request.once('readable', () => setImmediate(next)))
        .use('/api', logger.express(), express.json(), (request, response) => response.status(201).json(request.body)),
    ),
  async Fastify(logger) {
    const app = Fastify().addHook('onRequest', logger.fastify());
    await app.post('/api/a', (request, reply) => reply.code(201).send(request.body)).ready();
    return app.server;
  },
};

test.each(Object.keys(SERVERS))('%s is logged without credentials, and still gets its body', async (name) => {
  const { logger, logged } = setUp();
  const origin = await listen(await SERVERS[name](logger));
  const headers = { 'content-type': 'application/json', authorization: 'Bearer s3', cookie: 's3=1', 'x-api-key': 's3' };
  const body = '{"a":"é","password":"s3"}';
  const response = await fetch(`${origin}/api/a?appkey=1&access_token=s3`, { method: 'POST', headers, body });
  expect(await response.text()).toBe(body);
  const [request] = await logged();
  expect(request).toMatchObject({ method: 'POST', url: `${origin}/api/a?appkey=1&access_token=REDACTED`, status: 201 });
  expect(String(request.body)).toBe('{"a":"é","password":"REDACTED"}');
  expect(JSON.stringify(request.headers)).not.toContain('s3');
});

test('a body that comes after the response is kept, and one over the limit is marked', async () => {
  const { logger, logged } = setUp({ maxBody: 4, keepCredentials: ['Cookie'] });
  const origin = await listen(createServer(logger.http((_request, response) => response.end())));
  const request = httpRequest(
    origin,
    { method: 'PUT', headers: { cookie: 'a' } },
    (response) => (response.resume(), request.end('cd')),
  );
  request.write('ab');
  await expect.poll(() => logger.counts.written, { timeout: 10_000 }).toBe(1);
  await fetch(origin, { method: 'PUT', body: 'large' });
  expect(await logged(2)).toMatchObject([
    { body: Buffer.from('abcd'), headers: expect.arrayContaining([['cookie', 'a']]) },
    { bodyOmitted: true },
  ]);
});

test('a log that cannot be written breaks no request, and warns once', async () => {
  const { here, logs } = testRuntime();
  const logger = createLogger(join(tempDir(), 'missing', 'log'), { ...here, maxBuffered: 1000 });
  const origin = await listen(SERVERS['node:http'](logger));
  expect((await fetch(origin)).status).toBe(201);
  logger.rpc('a', 'm', 'f', [() => {}]);
  logger.rpc('a', 'm', 'f', ['x'.repeat(1000)]);
  await logger.stop();
  expect([logger.counts, logs.length]).toEqual([{ written: 0, dropped: 3 }, 1]);
});

test('a log whose last record was torn can be appended to', async () => {
  const { path, logger, logged } = setUp();
  logger.rpc({ type: 'pool', spec: 'c' }, 'm', 'f', ['a']);
  await logger.reopen();
  appendFileSync(path, '{"time":17');
  logger.request({ url: '/a', body: 'b' });
  expect(await logged(2)).toMatchObject([
    { node: { type: 'pool', spec: 'c' }, args: ['a'] },
    { method: 'POST', url: '/a' },
  ]);
  expect(readFileSync(path, 'utf8')).toMatch(/^\{"format":"whitebeam-replayer","version":1,"kind":"captured"\}\n/);
});
