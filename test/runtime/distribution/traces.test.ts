import * as api from '@opentelemetry/api';
import { expect, test } from 'vitest';
import { createRuntime, defineIsolate } from 'whitebeam';
import { startNode } from 'whitebeam/cluster';
import { connectErlang } from 'whitebeam/erlang';
import { testRuntime } from '../../support/index.js';
import start, { Witness } from '../isolate/fixtures/traced.js';

const module = new URL('../isolate/fixtures/traced.js', import.meta.url);
const traced = () => testRuntime({ realTime: true, openTelemetry: api }).here;

/** Runs `work` in a new trace, and gives what it gave and what a span under that trace must see. */
function inTrace(user, work) {
  const context = api.propagation.setBaggage(
    api.ROOT_CONTEXT,
    api.propagation.createBaggage({ user: { value: user } }),
  );
  return api.trace.getTracer('test').startActiveSpan('outer', {}, context, async (span) => {
    const { traceId, spanId } = span.spanContext();
    return { seen: await work(), expected: [traceId, spanId, user] };
  });
}

async function overErlang(here) {
  const far = await connectErlang({ name: 'far@127.0.0.1', cookie: 'c', listen: { epmd: false }, ...traced() });
  await start(far);
  const node = await connectErlang({ name: 'near@127.0.0.1', cookie: 'c', ports: { [far.name]: far.port }, ...here });
  return { node, far, witness: Witness.named({ name: 'witness', node: far.name }, here) };
}

test.each([
  ['in this thread', (here) => Witness.start(undefined, here)],
  ['in an isolate', (here) => defineIsolate(module, { export: 'Witness' }).start(undefined, here)],
  ['in an OS process', (here) => defineIsolate(module, { export: 'Witness', osProcess: true }).start(undefined, here)],
  [
    'on a thread node',
    async (here) => Witness.named({ name: 'witness', node: (await startNode(here).spawnNode(module)).name }, here),
  ],
  ['on a node over TCP', async (here) => (await overErlang(here)).witness],
])('a trace follows a call, a cast and a task to a server %s, and no other request has it', async (_, make) => {
  const here = traced();
  const { seen: witness } = await inTrace('starter', () => make(here));
  const local = await Witness.start(undefined, here);
  const ask = () => (
    witness.cast('note'),
    Promise.all([witness.call('where'), witness.call('inTask'), witness.call('onward', local.pid)])
  );
  const traces = await Promise.all([inTrace('ann', ask), inTrace('bob', ask)]);
  for (const { seen, expected } of traces) expect(seen).toEqual([expected, expected, expected]);
  expect(await witness.call('seen')).toEqual(traces.map(({ expected }) => expected));
  expect(await witness.call('where')).toBeUndefined();
});

test('a trace follows an rpc', async () => {
  const { node, far } = await overErlang(traced());
  const { seen, expected } = await inTrace('ann', () => node.rpc(far.name, 'trace', 'where'));
  expect(seen).toEqual(expected);
  expect(await node.rpc(far.name, 'trace', 'where')).toBeUndefined();
});

test('anything but the module is refused', () => {
  expect(() => createRuntime({ openTelemetry: api.trace })).toThrow("from '@opentelemetry/api'");
});
