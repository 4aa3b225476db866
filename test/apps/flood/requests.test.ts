import { expect, test } from 'vitest';
import { loadPlugins } from '#dist/apps/flood/extensions.js';
import { FAULTS, rawServer, recordingServer } from '../../support/http/servers.js';
import { flood } from './helpers.js';

const keepalive = '<socket>keepalive</socket>';
const urlsOf = (seen) => seen.map(({ url }) => url);

test("writes a request in the original's order and spelling", async () => {
  const seen = [];
  const origin = await rawServer((socket, text) => {
    seen.push(text.replaceAll(origin.slice(7), 'HOST'));
    socket.end('HTTP/1.0 200 OK\r\nSet-Cookie: a=1\r\nset-cookie: b=2\r\n\r\n');
  });
  await flood(
    origin,
    `<url method="post" payload="">?q#fragment</url>
     <url method="PUT" payload="x&#10;
y" payloadtemplate="no" Content-Type="a/b" extraheader="A: Bearer x;B: c;q=1" user="u" password="p">/a b</url>
     <url method="POST">/</url><url payload="dropped">/</url>`,
  );
  const common = 'HTTP/1.1\r\nUser-Agent: Flood/1.1\r\nConnection: Close\r\nHost: HOST\r\n';
  expect(seen).toEqual([
    `POST /?q ${common}Content-Length: 0\r\nContent-Type: application/x-www-form-urlencoded\r\n\r\n`,
    `PUT /a%20b ${common}Content-Length: 4\r\nContent-Type: a/b\r\nA: Bearer x\r\nB: c;q=1\r\nAuthorization: Basic dTpw\r\nCookie: b=2;a=1\r\n\r\nx\n y`,
    `POST / ${common}Cookie: b=2;a=1\r\n\r\n`,
    `GET / ${common}Cookie: b=2;a=1\r\n\r\n`,
  ]);
});

test.each([
  [1, [1804289383, 846930886]],
  [0, [1804289383, 846930886]],
  [23, [1562469902, 1039845534]],
])("draws glibc's numbers for the seed %i", async (seed, [first, second]) => {
  const { origin, seen } = await recordingServer();
  await flood(origin, '<url requesttemplate="/${=x}/${x}/${y}"/>', {
    farmer: '<count>2</count>',
    more: `<seed>${seed}</seed>`,
  });
  expect(urlsOf(seen)).toEqual([`/${first}/${first}/\${y}`, `/${second}/${second}/\${y}`]);
});

test('repeats a run of many farmers from its seed, and differs without one', async () => {
  const { origin } = await recordingServer();
  const run = (options) => flood(origin, '<url requesttemplate="/${=x}"/>', { use: 'count="3"' }, options);
  const drawn = ({ urls }) => urls.map(({ url }) => url).sort();
  const first = await run();
  expect(drawn(first)).toHaveLength(3);
  expect(drawn(await run({ seed: first.seed, workers: 2 }))).toEqual(drawn(first));
  expect(drawn(await run())).not.toEqual(drawn(first));
});

test('unrolls nested sequences, and fixes their draws for the run', async () => {
  const { origin, seen } = await recordingServer();
  const list = `<url responsetemplate="(o)k" responsename="c">/</url>
    <sequence sequencename="a" sequencelist="1, 2"><sequence sequencename="b" sequencelist="x ,">
    <url requesttemplate="/\${a}\${b}\${c}"/></sequence></sequence>
    <sequence sequencename="d" sequencelist="z"><url requesttemplate="/\${=r}"/></sequence><url requesttemplate="/\${a}\${r}"/>`;
  await flood(origin, list, { profile: '<count>2</count>', more: '<seed>1</seed>' });
  const pass = ['/', '/1x%20o', '/1o', '/2x%20o', '/2o', '/1804289383', '/21804289383'];
  expect(urlsOf(seen)).toEqual([...pass, ...pass]);
});

test('decodes escapes, and keeps other backslashes', async () => {
  const { origin, seen } = await recordingServer();
  await flood(origin, String.raw`<url method="POST" payloadtemplate='\065\t\000é"\"\\n'>/</url>`);
  expect(seen[0].body.toString()).toBe('A\t\0é"\\"\\\\n');
});

test('captures across chunks, and keeps what it captured from breaking a request', async () => {
  const { origin, seen } = await recordingServer((_, response) => {
    response.write('[a b\r\n');
    response.end('X: y]');
  });
  const list =
    String.raw`<url responsetemplate="\[(.*)]" responsename="v">/</url><url requesttemplate="/$` +
    '{v}"/><url method="POST" payload="" content-type="${v}">/</url>';
  const { lines, causes } = await flood(origin, list, { profile: keepalive });
  expect(urlsOf(seen)).toEqual(['/', '/a%20b%0D%0AX:%20y']);
  expect(lines.slice(0, 3)).toEqual(['OK /', 'OK /a%20b%0D%0AX:%20y', 'FAIL /']);
  expect(causes).toEqual({ bad_request: 1 });
});

test('gives up a pass after a failed capture or script, and starts the next', async () => {
  const { origin } = await recordingServer();
  const script = (code) => `responsescript="${process.execPath} -e '${code}'"`;
  const echo = script('console.log(fs.readFileSync(0).toString().slice(-2), process.env.PATH)');
  const missed = await flood(origin, '<url responsetemplate="nope">/a</url><url>/b</url>', {
    profile: '<count>2</count>',
  });
  expect(missed.lines).toEqual([
    'FAIL /a',
    'FAIL /a',
    'Report Follows ------------',
    ' #OK      - 0',
    ' #FAILED  - 2',
    ' Total ---- 2',
  ]);
  const run = await flood(
    origin,
    `<url ${echo}>/a</url><url ${script('process.kill(process.pid)')}>/b</url><url>/c</url>`,
  );
  expect(run.lines.slice(0, 3)).toEqual(['ok undefined', 'OK /a', 'FAIL /b']);
  expect([missed.causes, run.causes, run.requests]).toEqual([{ capture: 2 }, { script: 1 }, 2]);
});

test('keeps cookies and the connection for one profile run', async () => {
  const cookies = { '/set': ['a=1', 'p=1; Path=/p', 's=1; Secure', 'gone=1'], '/p': ['a=2', 'gone=; Max-Age=0'] };
  const { origin, seen } = await recordingServer(({ url }, response) =>
    response.setHeader('Set-Cookie', cookies[url] ?? []).end(),
  );
  await flood(origin, '<url>/set</url><url>/p</url><url method="HEAD">/</url>', {
    profile: keepalive,
    farmer: '<count>2</count>',
  });
  const run = [undefined, 'gone=1;p=1;a=1', 'a=2'];
  expect(seen.map(({ headers }) => headers.cookie)).toEqual([...run, ...run]);
  expect(seen.map(({ port }) => seen.findIndex((other) => other.port === port))).toEqual([0, 0, 0, 3, 3, 3]);
});

test('obeys handlers that are named singly', async () => {
  const { origin, seen } = await recordingServer();
  const profile = ['postprocess', 'loop_condition', 'report_stats']
    .map((step) => `<${step}>generic_${step}</${step}>`)
    .join('');
  const { lines } = await flood(origin, '<url responsetemplate="nope">/a</url><url>/b</url>', { profile });
  expect([lines, seen.length]).toEqual([['OK /a'], 1]);
});

test('asks a proxy for the absolute URL', async () => {
  const { origin, seen } = await recordingServer();
  await flood('http://127.0.0.1:1', `<proxyurl>${origin.replace('//', '//u:p@')}</proxyurl><url>/a</url>`);
  expect(seen).toMatchObject([
    { url: 'http://127.0.0.1:1/a', headers: { host: '127.0.0.1:1', 'proxy-authorization': 'Basic dTpw' } },
  ]);
});

test.each(['verify_200', 'verify_status_code', 'verify_http_code'])('%s passes 2xx and 3xx', async (name) => {
  const { origin } = await recordingServer(({ url }, response) => response.writeHead(Number(url.slice(1))).end());
  const profile = `<verify_resp>${name}</verify_resp><socket>ssl</socket>`;
  const { causes, passed } = await flood(origin, '<url>/204</url><url>/404</url><url>/302</url>', { profile });
  expect([causes, passed]).toEqual([{ status_404: 1 }, false]);
});

// On a busy machine a real deadline may pass before the head is read, so the engine's own tests have body_timeout.
test.each(Object.keys(FAULTS).filter((cause) => cause !== 'body_timeout'))(
  'counts the failure %s, and the farmer goes on',
  async (cause) => {
    const origin = await rawServer(FAULTS[cause]);
    const timeout = cause === 'timeout' ? 50 : undefined;
    const { causes, lines } = await flood(origin, '<url>/a</url><url>/b</url>', { profile: keepalive }, { timeout });
    expect([causes, lines.slice(0, 2)]).toEqual([{ [cause]: 2 }, ['FAIL /a', 'FAIL /b']]);
  },
);

test('reconnects to a server that closes unannounced', async () => {
  const origin = await rawServer((socket) => socket.end('HTTP/1.1 200 OK\r\nContent-Length: 0\r\n\r\n'));
  expect(await flood(origin, '<url>/</url>', { profile: `${keepalive}<count>5</count>` })).toMatchObject({
    ok: 5,
    failed: 0,
  });
});

test("prints the original's columns, and no password", async () => {
  const { origin } = await recordingServer();
  const run = (name) =>
    flood(origin, '<url user="u" password="hunter2">/?password=hunter2&amp;a</url>', {
      profile: `<report>${name}</report>`,
    });
  const [easy, relative] = [await run('easy'), await run('relative_times')];
  expect(easy.lines).toEqual([expect.stringMatching(/^(\d{16} ){5}OK 1 \/\?password=\*\*\*&a$/)]);
  expect(relative.lines).toEqual([expect.stringMatching(/^\d{16} (\d{1,8} ){4}OK {2}1 \//)]);
  const times = easy.lines[0].split(' ', 5);
  expect(times).toEqual(times.toSorted());
  expect(JSON.stringify([easy, relative])).not.toContain('hunter2');
});

test('uses a registered report, verifier and profile type, in workers too', async () => {
  const { origin } = await recordingServer(({ url }, response) => response.end(url));
  const profile = '<report>statuses</report><verify_resp>says_b</verify_resp><profiletype>backwards</profiletype>';
  const run = (use, options) => flood(origin, '<url>/a</url><url>/b</url>', { profile, use }, options);
  const plugins = [new URL('./fixtures/plugin.js', import.meta.url).href];
  await loadPlugins(plugins);
  expect((await run('')).lines).toEqual(['200 undefined /b', '200 verify /a']);
  expect((await run('count="2"', { workers: 2, plugins })).causes).toEqual({ verify: 2 });
});
