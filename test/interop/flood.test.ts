import { readFileSync } from 'node:fs';
import { createServer } from 'node:https';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { execa } from 'execa';
import { chromium } from 'playwright-core';
import { describe, expect, test } from 'vitest';
import { document } from '../apps/flood/helpers.js';
import { freePort, runBin, sharedPath, startNginx, tempDir } from '../support/index.js';
import { FAULTS, listen, rawServer } from '../support/http/servers.js';

const FORMAT = `log_format fields escape=none '$request|$http_connection|$content_length|$content_type|$http_user_agent|$connection';`;
const PAGE = `location / { return 200 '<a href="/faq.html">FAQ</a>'; }`;
const get = (path, connection = 'Close', method = 'GET') => `${method} ${path} HTTP/1.1|${connection}|||Flood/1.1`;
const post = (path, length, type = 'application/x-www-form-urlencoded') =>
  `POST ${path} HTTP/1.1|Close|${length}|${type}|Flood/1.1`;
const times = (count, lines) => Array(count).fill(lines).flat();
const kept = (...paths) => paths.map((path) => get(path, 'Keep-Alive'));
const PASS = [post('/index.cgi', 52), get('/', 'Close', 'HEAD'), get('/'), get('/')];

async function certificate() {
  const dir = tempDir();
  const args =
    'req -x509 -newkey rsa:2048 -nodes -keyout key.pem -out cert.pem -subj /CN=flood -addext subjectAltName=IP:127.0.0.1';
  await execa('openssl', args.split(' '), { cwd: dir });
  return { key: join(dir, 'key.pem'), cert: join(dir, 'cert.pem') };
}

/** Runs one of Flood's examples with every host replaced by a local nginx, and checks the totals against its log. */
async function runExample(name, tls) {
  const port = await freePort();
  const secure = tls
    ? `listen 127.0.0.1:${port} ssl; ssl_certificate ${tls.cert}; ssl_certificate_key ${tls.key};`
    : '';
  await using nginx = await startNginx({ http: FORMAT, accessLog: 'fields', server: secure + PAGE });
  const input = readFileSync(sharedPath('flood', `${name}.xml`), 'latin1')
    .replace(/http:\/\/[\w.-]+/g, nginx.url)
    .replace(/https:\/\/[\w.-]+/g, `https://127.0.0.1:${port}`)
    .replace(/<time>\d+/, '<time>2');
  const run = await runBin('flood', tls ? ['--ca', tls.cert] : [], { input, cwd: sharedPath('flood'), maxBuffer: 1e9 });
  const log = await nginx.stop();
  expect(run.exitCode, run.stderr).toBe(0);
  expect(run.stdout.match(/(^| )OK /gm)).toHaveLength(log.length);
  expect(run.stderr).toContain(`${log.length.toLocaleString('en')} ok, 0 failed`);
  return {
    requests: log.map((line) => line.replace(/\|\d+$/, '')),
    connections: new Set(log.map((line) => line.split('|').at(-1))).size,
  };
}

describe("Flood's examples", () => {
  test.concurrent.each([
    [
      'custom-content-type',
      [post('/foo', 213, 'multipart/form-data; boundary=AaB03x'), post('/foo', 148, 'text/xml')],
      2,
    ],
    ['round-robin-dynamic', times(5, kept('/', '/faq.html')), 5],
    ['round-robin-example', times(5, [...PASS.slice(0, 3), PASS[0], post('/index.cgi', 54), ...PASS.slice(1)]), 40],
    ['round-robin-relative-reports', times(5, PASS), 20],
  ])('%s sends its requests in order', { timeout: 60_000 }, async (name, requests, connections) => {
    expect(await runExample(name)).toEqual({ requests, connections });
  });

  test.concurrent.each([
    ['round-robin', times(25, PASS), 100],
    [
      'round-robin-keepalive',
      times(10_000, kept('/index.html.en', '/manual/index.html.en', '/manual/mod/index.html.en')),
      10_000,
    ],
  ])('%s sends its requests from many farmers', { timeout: 60_000 }, async (name, expected, connections) => {
    const run = await runExample(name);
    expect([run.requests.sort(), run.connections]).toEqual([expected.sort(), connections]);
  });

  test.concurrent('round-robin-timed sends whole passes', async () => {
    const { requests } = await runExample('round-robin-timed');
    expect(requests).toEqual(times(requests.length / 4, PASS));
  });

  test.concurrent('subst-example draws whole lines', async () => {
    const { requests } = await runExample('subst-example');
    const lines = readFileSync(sharedPath('flood', 'subprojects'), 'utf8').trim().split('\n');
    expect(new Set(requests)).toEqual(new Set(lines.map((line) => get(`/${line}`))));
  });

  test('round-robin-ssl speaks TLS', async () => {
    const requests = times(2, kept('/example/test.phtml'));
    expect(await runExample('round-robin-ssl', await certificate())).toEqual({ requests, connections: 2 });
  });
});

test.each([[['-c', '20']], [['-c', '20', '--workers', '2']], [['--rate', '300']]])(
  "totals equal nginx's log for %j",
  async (args) => {
    await using nginx = await startNginx();
    const { stdout } = await runBin('flood', [nginx.url, '-d', '1', '--json', '-', ...args]);
    const { ok, failed, facts } = JSON.parse(stdout);
    expect([ok, failed]).toEqual([(await nginx.stop()).length, 0]);
    if (facts.rate) expect(ok + (facts.unsent ?? 0)).toBe(300);
  },
);

test('the command counts and names each way in which a server goes wrong', async () => {
  const origin = await rawServer((socket, text) => FAULTS[/\/(\w+)/.exec(text)[1]](socket));
  const causes = Object.keys(FAULTS);
  const input = document(causes.map((cause) => `<url>${origin}/${cause}</url>`).join(''));
  const { stdout, exitCode } = await runBin('flood', ['--timeout', '2', '--json', '-'], { input });
  expect([exitCode, JSON.parse(stdout).failures]).toMatchObject([1, causes.map((cause) => ({ cause, count: 1 }))]);
});

test('verifies certificates unless told not to', async () => {
  const { key, cert } = await certificate();
  const server = createServer({ key: readFileSync(key), cert: readFileSync(cert) }, (_, response) => response.end());
  const origin = await listen(server, 'https');
  const run = async (...args) =>
    JSON.parse((await runBin('flood', [origin, '-n', '2', '--json', '-', ...args])).stdout);
  expect((await run()).failures).toMatchObject([{ cause: 'certificate', count: 2 }]);
  expect((await run('--insecure')).ok).toBe(2);
});

test('the page shows charts, and captured text as text, in Chromium', async () => {
  await using nginx = await startNginx({ server: `location / { return 200 '[<img/src=x>]'; }` });
  const cwd = tempDir();
  const list = `<baseurl>${nginx.url}</baseurl><url responsetemplate="\\[(.*)]" responsename="v">/</url><url requesttemplate="/\${v}"/>`;
  await runBin('flood', ['--html', 'page.html'], { cwd, input: document(list, { farmer: '<time>1</time>' }) });
  const executablePath = (await execa('which', ['chromium'])).stdout;
  await using browser = await chromium.launch({ executablePath, args: ['--disable-quic'] });
  const page = await browser.newPage();
  const loaded = [];
  page.on('request', (request) => loaded.push(request.url()));
  await page.goto(pathToFileURL(join(cwd, 'page.html')).href);
  expect([await page.locator('svg').count(), await page.locator('img').count(), loaded.length]).toEqual([3, 0, 1]);
  expect(await page.innerText('body')).toContain('/<img/src=x>');
});
