import { describe, expect, test } from 'vitest';
import { inspectLogs } from 'whitebeam/replayer';
import { fileWith, parse, T } from './helpers.js';

const ISO = '2023-11-14T22:13:20Z';
const CLF = '[14/Nov/2023:22:13:20 +0000]';
const json = (object) => JSON.stringify(object);
const warningsOf = async (content, options?) =>
  ((await inspectLogs(fileWith(content), options)).warnings ?? []).map(({ reason }) => reason);

const LOGS = {
  Caddy: json({
    ts: T / 1000,
    request: { method: 'PUT', host: 'a.test', uri: '/p?q=1', headers: { Cookie: ['REDACTED'] }, tls: { version: 772 } },
    status: 201,
  }),
  Traefik: json({
    time: '2023-11-14T22:14:00Z',
    StartUTC: ISO,
    RequestAddr: 'a.test',
    RequestMethod: 'PUT',
    RequestPath: '/p?q=1',
    RequestScheme: 'https',
    OriginStatus: 504,
    DownstreamStatus: 201,
  }),
  Envoy: json({ start_time: ISO, method: 'PUT', path: '/p?q=1', authority: 'a.test', response_code: 201 }),
  'Envoy as text': `[${ISO}] "PUT /p?q=1 HTTP/2" 201 - 0 2 5 4 "-" "curl" "id" "a.test" "10.0.0.1:80"`,
  nginx: json({ request_time: '0.004', msec: `${T / 1000}.000`, request: 'PUT /p?q=1 HTTP/1.1', status: '201' }),
  'JSON behind Docker Compose': `web-1  | ${json({ time: ISO, method: 'PUT', url: '/p?q=1', status: 201 })}`,
  'an application load balancer': `h2 2023-11-14T22:13:21.5Z app/l/1 10.0.0.1:1 - -1 -1 -1 201 - 1 2 "PUT https://a.test:443/p?q=1 HTTP/2.0" "curl" - - - "-" "-" "-" 0 2023-11-14T22:13:20.000000Z "forward"`,
  'a classic load balancer': `${ISO} l 10.0.0.1:1 10.0.0.2:80 0.1 0.1 0.1 201 201 0 2 "PUT http://a.test:80/p?q=1 HTTP/1.1" "curl" - -`,
  S3: `owner bucket ${CLF} 10.0.0.1 - ID REST.PUT.OBJECT p "PUT /p?q=1 HTTP/1.1" 201 - 2 2 1 1 "-" "curl" -`,
  HAProxy: `Nov 14 22:13:20 h haproxy[7]: 10.0.0.1:1 [14/Nov/2023:22:13:20.000] in~ out/s 0/0/1/2/+3 201 2 - - ---- 1/1/0/0/0 0/0 {a|b} "PUT /p?q=1 HTTP/1.1"`,
  IIS: '#Fields: date time cs-method cs-uri-stem cs-uri-query sc-status time-taken\n2023-11-14 22:13:20 PUT /p q=1 201 4',
  'IIS with local times':
    '#Fields: date-local time-local cs-method cs-uri-stem cs-uri-query cs(Host) sc-status\n2023-11-14 22:13:20.000 PUT /p q=1 "a.test" 201',
  CloudFront:
    '#Fields: date time x-edge-location cs-method cs(Host) cs-uri-stem sc-status cs-uri-query x-host-header cs-protocol\n' +
    '2023-11-14\t22:13:20\tLHR\tPUT\td.cdn.test\t/p\t201\tq=1\ta.test\thttps',
  'W3C with the host in the URL':
    '#Date: 2023-11-14 00:00:00\n#Fields: time cs-uri s-port cs-method c-status\n"22:13:20" "a.test/p?q=1" "443" "PUT" "201"',
  'nginx behind syslog': `Nov 14 22:13:20 h nginx[12]: 10.0.0.1 - - ${CLF} "PUT /p?q=1 HTTP/1.1" 201 2 "-" "-"`,
  'a log with words after its date': `a.test 10.0.0.1 - - ${CLF} (0 s) "PUT /p?q=1 HTTP/1.1" 201 2 "-" "-"`,
};
const SECURE = /Caddy|Traefik|application|CloudFront|host in/;
const PLAIN = /Envoy|classic|local times/;

test.each(Object.keys(LOGS))('reads %s, however the file was saved', async (name) => {
  const url = `${SECURE.test(name) ? 'https://a.test' : PLAIN.test(name) ? 'http://a.test' : ''}/p?q=1`;
  const windows = `\ufeff${LOGS[name]}\n\n`.replaceAll('\n', '\r\n');
  for (const content of [LOGS[name], windows, Buffer.from(windows, 'utf16le')]) {
    const { requests, skipped } = await parse(content);
    expect([requests, skipped]).toMatchObject([[{ time: T, method: 'PUT', url, status: 201 }], []]);
    expect(json(requests)).not.toContain('REDACTED');
  }
});

test.each(Object.keys(LOGS))('a torn line of %s costs only itself', async (name) => {
  const line = LOGS[name].split('\n').at(-1);
  const { requests, skipped } = await parse(`${LOGS[name]}\n${line.slice(0, line.indexOf('/p'))}\n${line}\n`);
  expect([requests.length, skipped.length]).toEqual([2, 1]);
});

test('undoes the escapes of each server', async () => {
  const urlsOf = async (content) => (await parse(content)).urls;
  expect(await urlsOf(LOGS.HAProxy.replace('q=1', 'q=#22'))).toEqual(['/p?q="']);
  expect(await urlsOf(LOGS.nginx.replace('q=1', 'q=\\x22\\xC3\\xA9'))).toEqual(['/p?q="é']);
  expect(await urlsOf(LOGS.CloudFront.replace('q=1', 'q=%2520'))).toEqual(['https://a.test/p?q=%20']);
  expect(await urlsOf(LOGS.IIS.replace('/p', '/é#'))).toEqual(['/%C3%A9%23?q=1']);
});

describe('a field map', () => {
  test('names nested JSON fields', async () => {
    const content = json({ at: { when: ISO }, call: { where: '/p', how: 'delete' }, url: 'https://other.test/' });
    const fields = { time: 'at.when', url: 'call.where', method: 'call.how' };
    expect((await parse(content, { fields })).requests).toMatchObject([{ time: T, url: '/p', method: 'DELETE' }]);
  });

  test('numbers the columns of a table with no header row', async () => {
    const content = `HIT|200|${T}|https://a.test/p|Agent (a, b; c)\nMISS|404|${T + 5}|https://a.test/q|x\n`;
    expect((await parse(content, { fields: { status: '2', time: '3', url: '4' } })).requests).toMatchObject([
      { time: T, url: 'https://a.test/p', status: 200 },
      { time: T + 5, url: 'https://a.test/q', status: 404 },
    ]);
  });

  test('is asked for where no URL is found, and checked', async () => {
    await expect(parse(json({ time: ISO, where: '/p' }))).rejects.toThrow('--field url=NAME');
    await expect(parse(LOGS.nginx, { fields: { ulr: 'a' } })).rejects.toMatchObject({ code: 'badarg' });
    expect(await warningsOf(LOGS.nginx, { fields: { body: 'b' } })).toEqual(['there is no field "b" to give the body']);
  });
});

describe('CSV', () => {
  test.each([
    [`time,started,url\n0.25,${ISO},/p`, { time: T }],
    ['time,url\n20231114221320,/p', { time: T }],
    ['date,time,url\n20231114,221320,/p', { time: T }],
    [`time,HTTP Method,url,body\n${ISO},delete,/p,-`, { method: 'DELETE' }],
  ])('reads %j', async (content, expected) => {
    const [request] = (await parse(content)).requests;
    expect([request, request.body?.length ?? 0]).toMatchObject([expected, 0]);
  });

  test('reports a column that it cannot place, and the method that it then guesses', async () => {
    expect(await warningsOf(`time,how,url\n${ISO},PUT,/p`)).toEqual([
      expect.stringContaining('no method was found'),
      'these columns are not used: "how"',
    ]);
    expect(await warningsOf(`time,method,url\n${ISO},PUT,/p`)).toEqual([]);
  });

  test('does not take a duration for the time', () =>
    expect(parse('request_time,url\n0.25,/p')).rejects.toThrow('how long a request took'));
});

describe('HAR', () => {
  const har = (...entries) =>
    json({
      log: {
        entries: entries.map(({ request, ...rest }) => ({
          startedDateTime: ISO,
          request: { method: 'POST', url: 'http://a.test/p', ...request },
          ...rest,
        })),
      },
    });

  test.each([
    [{ _fromCache: 'disk' }, 1, 'cache'],
    [{ response: { _fetchedViaServiceWorker: true } }, 1, 'service worker'],
    [{ response: { status: 'n/a' } }, 2, 'no HTTP status'],
    [{ request: { url: 'data:,a' } }, 1, 'names no server'],
    [{ request: { bodySize: 9 } }, 2, 'lacks the body'],
    [{ request: { bodySize: 9, postData: { text: 'cut' } } }, 2, 'shorter'],
    [{ request: { headers: [{ name: 'POST /p HTTP/1.1', value: '' }] } }, 2, 'no header'],
  ])('reports %j', async (entry, count, reason) => {
    const { requests, warnings } = await inspectLogs(fileWith(har({}, entry)));
    expect([requests, warnings]).toMatchObject([count, [{ reason: expect.stringContaining(reason), count: 1 }]]);
  });

  test('takes a status that is written as text', async () => {
    expect((await parse(har({ response: { status: '404' } }))).requests[0].status).toBe(404);
  });

  test('makes a body agree with its headers', async () => {
    const params = [{ name: 'a', value: 'b c' }];
    const { requests } = await parse(
      har(
        { request: { headers: [{ name: 'Content-Encoding', value: 'gzip' }], postData: { text: 'plain' } } },
        { request: { postData: { mimeType: 'application/json', params } } },
        { request: { postData: { mimeType: 'multipart/form-data; boundary=B', params } } },
      ),
    );
    expect(requests[0].headers ?? []).toEqual([]);
    expect(requests.map(({ body }) => String(body))).toEqual([
      'plain',
      '{"a":"b c"}',
      '--B\r\nContent-Disposition: form-data; name="a"\r\n\r\nb c\r\n--B--\r\n',
    ]);
  });
});

test.each([
  [`time,url,status\n${ISO},/p,about 200`, 'holds no HTTP status'],
  [`time,method,url\n${ISO},,/p`, 'no method was found'],
  [`time,url,body\n${ISO},/p,a=1`, 'no method was found'],
])('%j is read with a warning', async (content, reason) => {
  expect(await warningsOf(content)).toEqual([expect.stringContaining(reason)]);
});
