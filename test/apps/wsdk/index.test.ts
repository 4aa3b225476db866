import fc from 'fast-check';
import { expect, test } from 'vitest';
import { index, pywbSurt, surt } from 'whitebeam/wsdk';
import { raw } from './helpers.js';

const FORM = 'application/x-www-form-urlencoded';
const half = (type, block, id, link?) =>
  Buffer.from(
    raw(block, { type, more: link ? `WARC-Concurrent-To: <urn:${link}>\r\n` : '' })
      .toString('latin1')
      .replace('urn:x:1', `urn:${id}`),
    'latin1',
  );
const request = (n, link?, body = `n=${n}`, type = FORM) =>
  half('request', `POST / HTTP/1.1\r\nContent-Type: ${type}\r\n\r\n${body}`, `q${n}`, link);
const response = (n, link?) => half('response', `HTTP/1.1 ${200 + n} OK\r\n\r\n`, `r${n}`, link);

async function entries(records, options?) {
  const all = [];
  for await (const entry of index(Buffer.concat(records), options)) all.push(entry);
  return all;
}

test('each response gets its own request, in any order and whichever names the other', async () => {
  const records = [0, 1].flatMap((n) => [request(n, `r${n}`), response(n)]);
  records.push(request(2), response(2, 'q2'), request(3, 'crawl3'), response(3, 'crawl3'));
  await fc.assert(
    fc.asyncProperty(fc.shuffledSubarray(records, { minLength: records.length }), async (shuffled) => {
      const found = await entries(shuffled);
      expect(found.map(({ status, requestBody }) => `${status} ${requestBody}`).sort()).toEqual(
        [0, 1, 2, 3].map((n) => `20${n} n=${n}`),
      );
      expect(found.map(({ offset }) => offset)).toEqual(found.map(({ offset }) => offset).sort((a, b) => a - b));
    }),
  );
});

test('neighbours are a pair only if neither names a record', async () => {
  const found = await entries([response(0), request(0), request(1), response(1), request(2), response(3, 'gone')]);
  expect(found.map(({ requestBody }) => requestBody)).toEqual(['n=0', 'n=1', undefined]);
});

test('a URL has the same key with a fragment, which only the full parser takes', () => {
  const part = fc.string({ unit: fc.constantFrom(...'aZ1-_.~/?&=%+'), maxLength: 8 });
  const host = fc.constantFrom('www.a.test', 'A-1.b2.test', '1.test', '-.x', 'a.0x', '1.2.3.4', 'xn--bcher-kva.test');
  const property = fc.property(host, part, part, (name, path, query) => {
    for (const url of [`http://${name}/${path}`, `https://${name}/${path}?${query}`])
      expect(surt(url)).toBe(surt(`${url}#a`).replace(/#a$/, ''));
  });
  fc.assert(property, { numRuns: 1000 });
});

test('a long run of responses without requests comes out whole', async () => {
  expect(await entries(Array(9000).fill(response(0)))).toHaveLength(9000);
});

test('a request of any size gives the start of its body', async () => {
  const [{ requestBody }] = await entries([request(0, undefined, `a=${'b'.repeat(5e6)}`), response(0)]);
  expect(requestBody).toBe(`a=${'b'.repeat(4094)}`);
});

test.each([
  ['http://www2.Example.test:80/Docs/', 'test,example)/docs'],
  ['https://me:pw@example.test:80/a//b/../c/./?#top', 'test,example:80)/a/c'],
  ['example.test/%257Ea%2Db c/é%23', 'test,example)/~a-b%20c/%c3%a9%23'],
  ['http://example.test/?b=%2F&a-1=1&a=2&a', 'test,example)/?a&a=2&a-1=1&b=/'],
  [`http://example.test/?PHPSESSID=${'a'.repeat(32)}&x=1`, 'test,example)/?x=1'],
  [`http://example.test/(S(${'a'.repeat(24)}))/page.aspx`, 'test,example)/page.aspx'],
  ['http://bücher.test./', 'test,xn--bcher-kva)/'],
  ['http://3221225985/', '1,2,0,192)/'],
  ['ftp://www.example.test/pub/', 'test,example)/pub'],
  ['dns:www.example.test', 'dns:www.example.test'],
  ['mailto:me@example.test', 'mailto:me@example.test'],
  ['', '-'],
])("pywb's key for %s is %s", (url, key) => expect(pywbSurt(url)).toBe(key));

test.each([
  [FORM, 'b=x+y&a=%2F', '&a=/&b=x%20y'],
  ['application/json', '{"a":[1,null],"b":""}', '&a=1&a.2_=none&b='],
  ['text/plain', 'hi', '&__wb_post_data=agk='],
  ['multipart/form-data; boundary=B', '--B\r\nContent-Disposition: form-data; name="a"\r\n\r\n1\r\n--B--', '&a=1'],
  [FORM, '', ''],
])("pywb's key for a POST of %s", async (type, body, query) => {
  const [{ key }] = await entries([request(0, undefined, body, type), response(0)], { keys: 'pywb' });
  expect(key).toBe(`test,a)/?__wb_method=post${query}`);
});
