import assert from 'node:assert/strict';
import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { createRuntime, defineIsolate, defineStateMachine, keepState, nextState, type RuntimeOptions } from 'whitebeam';
import { erlangFigure, rate, type Workload } from '../support/index.js';
import Echo from './echo.js';

const EVENTS = 1_000_000;
const ROUND_TRIPS = 30_000;

export const behaviours: Workload[] = [
  {
    // Each event is a cast that changes the state of a switch, which counts them.
    name: 'statem',
    unit: 'events/s',
    targets: [
      { peer: 'gen_statem', ratio: 2 },
      { peer: 'XState', ratio: 2 },
    ],
    contestants: {
      Whitebeam: () => rate(EVENTS, flipWhitebeam),
      gen_statem: () => erlangFigure(join(import.meta.dirname, 'switch.erl'), [EVENTS]),
      XState: () => rate(EVENTS / 5, flipXState),
    },
  },
  {
    name: 'isolate',
    unit: 'calls/s',
    targets: [{ peer: 'postMessage', ratio: 0.7 }],
    contestants: { Whitebeam: callIsolate, postMessage: callBareWorker },
  },
  {
    name: 'stray',
    unit: 'calls/s',
    contestants: { containStrayErrors: () => callWith({ containStrayErrors: true }), without: () => callWith({}) },
  },
];

async function flipWhitebeam(events: number): Promise<void> {
  const machine = await Switch.start();
  for (let i = 0; i < events; i++) machine.cast('flip');
  assert.equal(await machine.call('count'), events);
}

const Switch = defineStateMachine({
  init: () => nextState('off', 0),
  states: {
    off: { handleCast: { flip: (_, count) => nextState('on', count + 1) } },
    on: { handleCast: { flip: (_, count) => nextState('off', count + 1) } },
  },
  handleCall: { count: (_, count) => keepState(count, { reply: count }) },
});

async function flipXState(events: number): Promise<void> {
  const { assign, createActor, createMachine } = await import('xstate');
  const flipTo = (target: string) => ({ on: { flip: { target, actions: 'count' } } });
  const machine = createMachine(
    { context: { count: 0 }, initial: 'off', states: { off: flipTo('on'), on: flipTo('off') } },
    { actions: { count: assign({ count: ({ context }) => context.count + 1 }) } },
  );
  const actor = createActor(machine).start();
  for (let i = 0; i < events; i++) actor.send({ type: 'flip' });
  assert.equal(actor.getSnapshot().context.count, events);
}

async function callIsolate(): Promise<number> {
  const echo = await defineIsolate<typeof Echo>(new URL('./echo.js', import.meta.url)).start();
  return rate(ROUND_TRIPS, async (calls) => {
    for (let i = 0; i < calls; i++) assert.equal(await echo.call('echo', i), i);
  });
}

function callBareWorker(): Promise<number> {
  const source = `import('node:worker_threads').then(({ parentPort }) => parentPort.on('message', (n) => parentPort.postMessage(n)))`;
  let answer: (n: number) => void;
  const worker = new Worker(source, { eval: true }).on('message', (n: number) => answer(n));
  const call = (n: number): Promise<number> => new Promise((resolve) => ((answer = resolve), worker.postMessage(n)));
  return rate(ROUND_TRIPS, async (calls) => {
    for (let i = 0; i < calls; i++) assert.equal(await call(i), i);
  });
}

async function callWith(options: RuntimeOptions): Promise<number> {
  const echo = await Echo.start(undefined, { runtime: createRuntime(options) });
  return rate(EVENTS, async (calls) => {
    for (let i = 0; i < calls; i++) await echo.call('echo', i);
  });
}
