import { once } from 'node:events';
import { expect, onTestFinished, test } from 'vitest';
import { connectErlang } from 'whitebeam/erlang';
import { runFlood } from 'whitebeam/flood';
import * as replayer from 'whitebeam/replayer';
import { fileWith, numbered, ownLog } from '../apps/replayer/helpers.js';
import { runBin, sharedPath, startNginx } from '../support/index.js';
import { testRuntime } from '../support/runtime.js';
import { recordingServer } from '../support/http/servers.js';
import { startBeam, startEpmd, startNats } from './distribution/servers.js';

test("nginx's log of a flood, replayed at a second nginx, leaves the same log", async () => {
  const server = 'location / { return 200 "ok"; } location /gone { return 410; }';
  await using first = await startNginx({ server });
  await using second = await startNginx({ server });
  const urls = [
    { requestTemplate: `${first.url}/item/\${=n}` },
    { url: `${first.url}/a//b/../%2f%41?q="é"&r={|}\\`, extraHeaders: ['Referer: http://a.test/"x"'] },
    { url: `${first.url}/gone`, method: 'HEAD' },
    { url: `${first.url}/form`, method: 'POST', payload: 'a=1' },
  ];
  await runFlood({ farmers: [{ clones: 10, profiles: [{ urls, count: 100, socket: 'keepalive' }] }] });
  const recorded = await first.stop();
  const run = await runBin('replayer', [
    'replay',
    fileWith(recorded.join('\n')),
    '--target',
    second.url,
    '--speed',
    '10',
    '--json',
    '-',
  ]);
  expect(JSON.parse(run.stdout)).toMatchObject({ total: 4000, sent: 4000, mismatched: 0, skipped: 0 });
  const timeless = (lines) => lines.map((line) => line.replace(/\[.*?\]/, '')).sort();
  expect(timeless(await second.stop())).toEqual(timeless(recorded));
});

const PROBE = `-module(probe). -export([start/0, nodes_of/1, seen/0]).
start() ->
  Tracer = spawn(fun() -> loop([]) end), register(tracer, Tracer),
  erlang:trace(new, true, [call, {tracer, Tracer}]),
  erlang:trace_pattern({erpc, execute_call, 4}, true, [local]).
loop(Seen) -> receive
  {trace, _, call, {_, _, [_, M, F, A]}} when M =/= probe; F =:= nodes_of -> loop([{M, F, A} | Seen]);
  {seen, From} -> From ! {seen, lists:reverse(Seen)}, loop(Seen);
  _ -> loop(Seen) end.
nodes_of(cluster1) -> [node()].
seen() ->
  Ref = erlang:trace_delivered(all), receive {trace_delivered, _, Ref} -> ok end,
  tracer ! {seen, self()},
  receive {seen, Seen} -> iolist_to_binary(io_lib:format("~0p", [Seen])) end.`;

test('the sample disk_log replays, its calls against a real Erlang node', async () => {
  const { here } = testRuntime({ realTime: true });
  const [{ port: epmdPort }, { origin, seen }] = await Promise.all([startEpmd(), recordingServer()]);
  const [name, cookie] = ['app@localhost', 'secret'];
  await startBeam({ name, cookie, epmdPort, modules: { probe: PROBE } });
  const via = await connectErlang({ name: 'js', cookie, epmdPort, ...here });
  await via.rpc(name, 'probe', 'start');
  const log = sharedPath('replayer', 'requests.disk_log');
  await replayer.application.start(
    { via, connectorNode: name, nodeInfoHandlers: { pool: ['probe', 'nodes_of'] }, workerPoolSize: 1 },
    here,
  );
  await replayer.changeTasksFile(log, here);
  await replayer.prepare(here);
  expect(await replayer.replay(10, { ...here, target: origin })).toMatchObject({
    sent: 10,
    failures: [],
    statuses: { 200: 6, rpc: 4 },
  });
  expect(String(await via.rpc(name, 'probe', 'seen'))).toBe(
    '[{erlang,node,[]},{lists,sum,[[1,2,3]]},{probe,nodes_of,[cluster1]},{erlang,node,[]},' +
      '{erlang,length,[[-7,1.5,4294967296,<<"bin">>,"text",[955],{ok,true},#{k => v}]]}]',
  );
  expect(seen.map(({ method, url, body }) => `${method} ${url} ${body.toString('latin1')}`)).toEqual([
    'GET /search?appkey=alpha&q=tea ',
    'POST /submit appkey=beta&text=hello+world',
    'GET /legacy?appkey=alpha&since=1699999990.500000 ',
    'POST /legacy appkey=alpha&n=1',
    'POST /bytes \x00\xff\r\n\xc3\xa9',
    'GET /last ',
  ]);

  const flags = [
    '--as-recorded',
    '--change-host',
    origin,
    '--connector-node',
    name,
    '--node-info-handler',
    'pool=probe:nodes_of',
  ];
  const env = { ERL_EPMD_PORT: String(epmdPort), REPLAYER_COOKIE: cookie };
  const run = await runBin('replayer', ['replay', log, ...flags, '--speed', 'max', '--json', '-'], { env });
  expect([run.exitCode, JSON.parse(run.stdout).sent]).toEqual([0, 10]);
});

test('a ring of three processes over NATS sends each request once, and adds up when one is killed', async () => {
  const { servers } = await startNats();
  const workers = ['w1', 'w2', 'w3'].map((name) => runBin('replayer', ['worker', '--nats', servers, '--name', name]));
  onTestFinished(() => Promise.all(workers.map((worker) => (worker.kill('SIGKILL'), worker))));
  await Promise.all(workers.map((worker) => once(worker.stderr, 'data')));
  const requests = numbered(3000, 1);
  const log = fileWith(ownLog(requests));
  const play = async (answer) => {
    const { origin, seen } = await recordingServer(answer);
    const run = await runBin('replayer', [
      'replay',
      log,
      '--target',
      origin,
      '--nats',
      servers,
      '--ring',
      'w1,w2,w3',
      '--json',
      '-',
    ]);
    expect(run.stdout, run.stderr).not.toBe('');
    return { exitCode: run.exitCode, report: JSON.parse(run.stdout), urls: seen.map(({ url }) => url) };
  };

  const whole = await play();
  expect(whole).toMatchObject({ exitCode: 0, report: { nodes: Array(3).fill({ total: 1000, sent: 1000 }) } });
  expect(whole.urls.sort()).toEqual(requests.map(({ url }) => url).sort());

  const { exitCode, report, urls } = await play((request, response) => {
    if (request.url === '/1501') workers[1].kill('SIGKILL');
    response.end();
  });
  expect([exitCode, report.sent + report.failed + report.dropped + report.lost]).toEqual([1, 3000]);
  expect(report.nodes).toMatchObject([{ sent: 1000 }, { lost: report.lost }, { sent: 1000 }]);
  expect(report.lost).toBeGreaterThan(400);
  expect(new Set(urls).size).toBe(urls.length);
  expect(urls.length).toBeGreaterThanOrEqual(report.sent);

  workers[0].kill('SIGTERM');
  expect((await workers[0]).exitCode).toBe(0);
});
