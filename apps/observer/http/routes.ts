import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http';
import { isAlive, type Pid, type Self, supervisionTrees } from '../../../index.js';
import { Feed } from '../live/feed.js';
import { formatMermaid } from '../mermaid.js';
import { formatMetrics } from '../metrics.js';
import { MOST_ROWS, type Polled, type SortKey } from '../protocol.js';
import { pidFinder, readDetail } from '../read/detail.js';
import { loadReader } from '../read/load.js';
import { REST, timed } from '../read/pace.js';
import { referenceTo } from '../read/reference.js';
import { orders, type Query, readTable } from '../read/table.js';
import { showBriefly } from '../text.js';
import { assets, pageFor, readAsset } from './assets.js';
import { actions } from './control.js';
import { admit } from './guard.js';
import { Refusal } from './refusal.js';
import { stream } from './stream.js';

type Answer = [type: string, body: string];

const HEADERS = Object.entries({
  'cache-control': 'no-store',
  'content-security-policy':
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
  'cross-origin-resource-policy': 'same-origin',
  'referrer-policy': 'same-origin',
  'x-content-type-options': 'nosniff',
});

/** Answers the requests of one observer. What it starts ends with `self`. */
export function createHandler(self: Self, { token, control }: { token: string; control: boolean }): RequestListener {
  const here = { runtime: self.runtime };
  const feed = new Feed(self);
  const find = pidFinder(here);
  const beginLoadPass = loadReader(here);

  async function get({ pathname: path, searchParams }: URL): Promise<Answer> {
    if (path === '/') return ['text/html', pageFor(token)];
    if (assets.has(path)) return [assets.get(path)!, await readAsset(path)];
    if (path === '/metrics') return ['text/plain; version=0.0.4', formatMetrics(here)];
    if (path === '/tree.mmd') return ['text/plain', formatMermaid(supervisionTrees({ ...here, maxChildren: 50 }))];
    if (path === '/api/processes') return polled(await readTable(queryOf(searchParams), here, beginLoadPass()));
    const id = /^\/api\/processes\/(\d+)$/.exec(path)?.[1];
    if (id === undefined) throw new Refusal(404, 'There is no such page.');
    const pid = live(id);
    return polled(timed(() => readDetail(pid, here)));
  }

  async function post({ pathname }: URL): Promise<Answer> {
    const [, id, name] = /^\/api\/processes\/(\d+)\/(kill|restart)$/.exec(pathname) ?? [];
    if (id === undefined) throw new Refusal(404, 'There is no such action.');
    if (!control) throw new Refusal(403, 'This observer is read-only. Start it with control: true to allow this.');
    const pid = live(id);
    const { verb, run } = actions[name as keyof typeof actions];
    const subject = referenceTo(pid, here).title ?? pid.toString();
    await run(pid, here);
    feed.note(() => ({ tone: 'warn', subject, verb, where: pid.toString() }));
    return ['text/plain', 'Done.\n'];
  }

  function live(id: string): Pid {
    const pid = find(Number(id));
    if (pid === undefined || !isAlive(pid, here)) throw new Refusal(404, 'The process has exited.');
    return pid;
  }

  /** Every open page may be asking, so they share one allowance. */
  function polled<T>([value, cost]: [T, number]): Answer {
    const answer: Polled<T> = { value, refreshIn: Math.max(1000, Math.round(cost * REST * Math.max(1, feed.size))) };
    return ['application/json', JSON.stringify(answer)];
  }

  async function handle(request: IncomingMessage, response: ServerResponse): Promise<void> {
    for (const [name, value] of HEADERS) response.setHeader(name, value);
    const url = admit(request, token);
    if (request.method === 'POST') return send(response, 200, await post(url));
    if (request.method !== 'GET' && request.method !== 'HEAD') throw new Refusal(405, 'Expected GET, HEAD or POST.');
    if (url.pathname === '/api/events' && request.method === 'GET') return stream(response, feed, control);
    send(response, 200, await get(url));
  }

  return (request, response) => void handle(request, response).catch((error: unknown) => fail(response, error));
}

function queryOf(parameters: URLSearchParams): Query {
  const sort = parameters.get('sort') ?? 'id';
  const limit = Number(parameters.get('limit') ?? 100);
  if (!Object.hasOwn(orders, sort)) throw new Refusal(400, `sort must be one of ${Object.keys(orders).join(', ')}.`);
  if (!Number.isInteger(limit) || limit < 1 || limit > MOST_ROWS)
    throw new Refusal(400, `limit must be from 1 to ${MOST_ROWS}.`);
  const search = (parameters.get('search') ?? '').trim().slice(0, 200);
  return { search, sort: sort as SortKey, descending: parameters.get('order') === 'descending', limit };
}

function send(response: ServerResponse, status: number, [type, body]: Answer): void {
  response.writeHead(status, { 'content-type': `${type}; charset=utf-8` }).end(body);
}

function fail(response: ServerResponse, error: unknown): void {
  if (response.headersSent) return void response.destroy();
  const { status, message } = error instanceof Refusal ? error : { status: 500, message: showBriefly(error) };
  if (status === 401) response.setHeader('www-authenticate', 'Bearer');
  if (status === 405) response.setHeader('allow', 'GET, HEAD, POST');
  send(response, status, ['text/plain', `${message}\n`]);
}
