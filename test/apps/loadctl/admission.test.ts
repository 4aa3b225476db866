import { once } from 'node:events';
import { createServer } from 'node:http';
import express from 'express';
import fastify from 'fastify';
import { describe, expect, onTestFinished, test } from 'vitest';
import * as lc from 'whitebeam/loadctl';
import { CALM, setUp } from './helpers.js';

const servers = {
  http: (options) => createServer(lc.httpAdmission((_, response) => response.end('done'), options)),
  express: (options) =>
    createServer(express().use(lc.expressAdmission(options), (_, response) => response.end('done'))),
  async fastify(options) {
    const app = fastify().addHook('onRequest', lc.fastifyAdmission(options));
    await app.get('/*', async () => 'done').ready();
    return app.server;
  },
};

function priority({ url }) {
  if (url === '/throws') throw new Error('bad request');
  return { '/health': Infinity, '/paid': 3, '/junk': NaN }[url];
}

describe.each(Object.keys(servers))('%s', (kind) => {
  async function serve(options) {
    const server = await servers[kind]({ priority, ...options });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void server.close().closeAllConnections());
    return async (path) => {
      const response = await fetch(`http://127.0.0.1:${server.address().port}${path}`);
      return `${response.status} ${response.headers.get('retry-after')} ${await response.text()}`;
    };
  }
  const [served, refused] = ['200 null done', '503 3 Service Unavailable\n'];

  test('refuses low priorities while the overload lasts, and no longer', async () => {
    const { clock, where, load, overload } = await setUp();
    const get = await serve({ ...where, retryAfter: 2500 });
    expect([await get('/'), await get('/throws')]).toEqual([served, served]);
    await overload();
    for (let round = 0; round < 3; round++) {
      for (const path of ['/', '/junk', '/throws']) expect(await get(path)).toBe(refused);
      for (const path of ['/paid', '/health']) expect(await get(path)).toBe(served);
      await clock.advance(100);
    }
    load.now = CALM;
    while (lc.isOverloaded(where)) await clock.advance(100);
    for (let count = 0; count < 5; count++) expect(await get('/')).toBe(served);
    expect(lc.status(where)).toMatchObject({ admitted: 13, refused: 9 });
  });

  test('refuses on high memory if asked to', async () => {
    const { where } = await setUp({ memoryEnabled: true, memoryThreshold: 1e-9 });
    const get = await serve({ ...where, retryAfter: 3000, refuseOnHighMem: true });
    expect([await get('/'), await get('/paid')]).toEqual([refused, served]);
  });
});

test('protected requests go last, down to a floor, and Infinity never', async () => {
  const { clock, where, load } = await setUp();
  load.now = { ...CALM, lag: 90 };
  await clock.advance(1000);
  const taken = (priority) => Array.from({ length: 100 }, () => lc.admit(priority, where)).filter(Boolean).length;
  expect([taken(0), taken(3)]).toEqual([0, 100]);
  for (let step = 0; step < 60; step++) await clock.advance(100).then(() => taken(3));
  await clock.advance(100);
  expect([taken(0), taken(3), taken(Infinity)]).toEqual([0, 2, 100]);
  await lc.stopRunqFlagman(Infinity, where);
  expect(taken(0)).toBe(100);
});

test('under the flag, a priority is limited only once those below it are shut out', async () => {
  const { clock, where, load } = await setUp();
  load.now = { ...CALM, wait: 90 };
  const taken = (priority) => Array.from({ length: 10 }, () => lc.admit(priority, where)).filter(Boolean).length;
  const windows = [];
  for (let step = 0; step < 20; step++) {
    const sums = [0, 0, 0];
    for (let part = 0; part < 10; part++) {
      await clock.advance(20);
      [0, 1, 3].forEach((priority, index) => (sums[index] += taken(priority)));
    }
    windows.push(sums);
  }
  expect(windows.filter(([low, middle]) => low > 0 && middle < 50)).toEqual([]);
  expect(windows.map(([, , high]) => high)).toEqual(windows.map(() => 100));
  expect(windows.at(-1)[0]).toBe(0);
});

test('bad options are refused by name', () => {
  expect(() => lc.httpAdmission({})).toThrow(/the listener must be a function/);
  expect(() => lc.expressAdmission({ retryAfter: -1 })).toThrow(/retryAfter must be/);
  expect(() => lc.fastifyAdmission({ priority: 3 })).toThrow(/priority must be a function/);
  expect(() => lc.admit(NaN)).toThrow(/priority must be/);
  expect(() => lc.isOverloaded({ runtime: {} })).toThrow(/runtime must be/);
});
