import assert from 'node:assert/strict';
import { defineServer, defineSupervisor, reply, Task } from 'whitebeam';
import { explore, type ExploreContext } from 'whitebeam/testing';
import { rate, type Suite } from '../support/index.js';

export default {
  title: 'explore, on a supervisor, a server and three clients that make two calls each',
  workloads: [
    {
      name: 'runs',
      unit: 'runs/s',
      targets: [{ limit: 1000 }],
      contestants: { explore: () => rate(3000, (runs) => explore(fiveProcesses, { runs })) },
    },
  ],
} satisfies Suite;

const Counter = defineServer({
  init: (io: ExploreContext['io']) => ({ io, count: 0 }),
  handleCall: { add: async (n: number, { io, count }) => reply(await io(count + n), { io, count: count + n }) },
});

async function fiveProcesses({ io }: ExploreContext): Promise<void> {
  await defineSupervisor({ children: [Counter.child(io, { name: 'counter' })] }).start();
  const counter = Counter.named('counter');
  const client = async (): Promise<void> => {
    await counter.call('add', 1);
    await counter.call('add', 1);
  };
  await Promise.all([1, 2, 3].map(() => Task.start(client).await()));
  assert.equal(await counter.call('add', 0), 6);
}
