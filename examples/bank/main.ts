/**
 * A bank of five durable accounts, which makes random transfers between them. Run it again, or kill it at any moment:
 * the balances go on from where they were, and their total stays 500.
 *
 *     node dist/examples/bank/main.js [--store ./bank-data] [--transfers 200]
 *
 * With these two options, any number of copies share the accounts:
 *
 *     --store postgres://127.0.0.1/bank --nats nats://127.0.0.1:4222
 */
import { randomInt, randomUUID } from 'node:crypto';
import { setTimeout as pause } from 'node:timers/promises';
import { isDeepStrictEqual, parseArgs } from 'node:util';
import { openStore } from 'whitebeam/entities';
import { connectNats } from 'whitebeam/nats';
import { Account } from './account.js';

const NAMES = ['north', 'south', 'east', 'west', 'centre'];
const { values } = parseArgs({
  options: {
    store: { type: 'string', default: './bank-data' },
    nats: { type: 'string' },
    transfers: { type: 'string', default: '200' },
  },
});

const store = await openStore(values.store);
const node = values.nats === undefined ? undefined : await connectNats({ name: randomUUID(), servers: values.nats });
const accounts = await Account.start({ store, node }, { name: 'accounts' });

await show('Before');
for (let count = 0; count < Number(values.transfers); count++) {
  const [from, to] = [NAMES[randomInt(5)]!, NAMES[randomInt(5)]!];
  // With an id, the call is sent again if its node fails, and is still applied once.
  await accounts.get(from).call('transfer', { to, amount: randomInt(1, 50) }, { id: randomUUID(), timeout: 30_000 });
}
await show('After');

await accounts.stop();
await node?.stop();
await store.close();

/** The accounts are read one by one, so this waits until two readings agree and no money is on its way. */
async function show(title: string): Promise<void> {
  const look = () => Promise.all(NAMES.map((name) => accounts.get(name).call('look', undefined, { timeout: 30_000 })));
  let seen = await look();
  while (seen.some(({ outgoing }) => outgoing > 0) || !isDeepStrictEqual(seen, await look())) {
    await pause(50);
    seen = await look();
  }
  const balances = seen.map(({ balance }, index) => `${NAMES[index]} ${balance}`).join(', ');
  console.log(`${title}: ${balances}; total ${seen.reduce((sum, { balance }) => sum + balance, 0)}`);
}
