import { createServer } from 'node:http';
import express, { type Request } from 'express';
import fastify, { type FastifyRequest } from 'fastify';
import { expectTypeOf, test } from 'vitest';
import { expressAdmission, fastifyAdmission, httpAdmission, maydelay, putConfig } from 'whitebeam/loadctl';

test('admission fits each framework', () => {
  createServer(httpAdmission((_, response) => response.end(), { priority: ({ url }) => (url === '/' ? 1 : 0) }));
  express().use(expressAdmission());
  express().use(expressAdmission({ priority: (request: Request) => request.path.length }));
  fastify().addHook('onRequest', fastifyAdmission());
  fastify().addHook('onRequest', fastifyAdmission({ priority: ({ headers }) => (headers.authorization ? 3 : 0) }));
  fastify().addHook('onRequest', fastifyAdmission({ priority: (request: FastifyRequest) => request.ip.length }));
});

test('results and settings are typed', () => {
  expectTypeOf(maydelay(10)).toEqualTypeOf<Promise<false | 'ok' | 'timeout'>>();
  // @ts-expect-error There is no such setting.
  putConfig({ run_queue_f1: 8 });
});
