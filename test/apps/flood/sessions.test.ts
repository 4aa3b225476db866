import { join } from 'node:path';
import { expect, test } from 'vitest';
import { runFlood } from 'whitebeam/flood';
import { asUrl } from '#dist/apps/flood/command/typed-url.js';
import { recordingServer } from '../../support/http/servers.js';
import { runBin, tempDir } from '../../support/index.js';

const visit = (baseUrl, urls, options = {}) => runFlood({ farmers: [{ profiles: [{ baseUrl, urls }] }] }, options);

test('a captured value goes in a header, and cannot add one', async () => {
  const { origin, seen } = await recordingServer((_, response) => response.end('<t0k> [a\r\nX-Added: 1]'));
  const { failures } = await visit(origin, [
    { url: '/', responseTemplate: '<(.*?)>', responseName: 'token' },
    { url: '/', extraHeaders: ['Authorization: Bearer ${token}'], responseTemplate: '\\[(.*)]', responseName: 'bad' },
    { url: '/', extraHeaders: ['X: ${bad}'] },
  ]);
  expect(seen.map(({ headers }) => headers.authorization)).toEqual([undefined, 'Bearer t0k']);
  expect(failures).toMatchObject([{ cause: 'bad_request', count: 1 }]);
});

test('in a header, what names no variable is text', async () => {
  const { origin, seen } = await recordingServer();
  await visit(origin, [{ url: '/', extraHeaders: ['X: ${nobody} \\n ${'] }]);
  expect(seen[0].headers.x).toBe('${nobody} \\n ${');
});

test('cookies follow the Host header, and join a typed Cookie header', async () => {
  const { origin, seen } = await recordingServer((_, response) =>
    response.setHeader('Set-Cookie', 's=1; Domain=shop.test').end(),
  );
  await visit(origin, [
    { url: '/', extraHeaders: ['Host: www.shop.test'] },
    { url: '/', extraHeaders: ['Host: api.shop.test', 'Cookie: own=2'] },
    { url: '/', extraHeaders: ['Host: other.test'] },
  ]);
  expect(seen[1].rawHeaders.filter((part) => /^cookie$/i.test(part))).toHaveLength(1);
  expect([seen[1].headers.cookie.split('; ').sort(), seen[2].headers.cookie]).toEqual([['own=2', 's=1'], undefined]);
});

test('follows redirects on request, as one request that keeps its credentials from other origins', async () => {
  const other = await recordingServer();
  const next = { '/a': [307, '/b'], '/b': [303, 'c'], '/c': [302, `${other.origin}/d`], '/loop': [302, '/loop'] };
  const { origin, seen } = await recordingServer(({ url }, response) =>
    response.writeHead(next[url][0], { Location: next[url][1], 'Set-Cookie': 's=1' }).end(),
  );
  const urls = [{ url: '/a', method: 'POST', payload: 'x', user: 'u', password: 'p' }];
  expect((await visit(origin, urls)).statuses).toEqual({ 307: 1 });
  const followed = await visit(origin, urls, { followRedirects: true });
  expect(followed).toMatchObject({ requests: 1, statuses: { 200: 1 }, facts: { redirects: 3 } });
  expect(seen.slice(2).map(({ method, url, body, headers }) => `${method} ${url} ${body} ${headers.cookie}`)).toEqual([
    'POST /b x s=1',
    'GET /c  s=1',
  ]);
  expect(other.seen[0].headers.authorization).toBeUndefined();
  expect((await visit(origin, ['/loop'], { maxRedirects: 2 })).failures).toMatchObject([
    { cause: 'too_many_redirects' },
  ]);
});

test('takes a URL, a method and a body file as people type them', async () => {
  const { origin, seen } = await recordingServer();
  const body = Buffer.from([0, 255, 13, 10, ...Buffer.from('${a}')]);
  const file = join(tempDir({ body }), 'body');
  await Promise.all([
    runBin('flood', [`${origin.slice('http://'.length)}/café?q=a b`, '-n', '1', '-m', 'put', '--body-file', file]),
    runBin('flood', [origin, '-n', '1', '-m', 'post']),
  ]);
  expect(seen.sort((a, b) => a.method.localeCompare(b.method))).toMatchObject([
    { method: 'POST', headers: { 'content-length': '0' } },
    { method: 'PUT', url: '/caf%C3%A9?q=a%20b', body },
  ]);
});

test('a mistyped file name is not taken for a host', () => {
  expect(['farm.xml', 'localhost', 'a.test:81/x'].map(asUrl)).toEqual([
    undefined,
    'http://localhost',
    'http://a.test:81/x',
  ]);
});
