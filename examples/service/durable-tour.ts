import { fork } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** Shows the state of a durable entity outliving the Node process that it ran in. */
export async function surviveKill(): Promise<void> {
  console.log('The counter forgot its count. A durable entity keeps its state even when Node itself is killed.');
  const folder = await mkdtemp(join(tmpdir(), 'whitebeam-'));
  try {
    await addAndKill(folder, 'tea', 'milk');
    console.log('  That process is ended with SIGKILL');
    await addAndKill(folder, 'bread');
    console.log();
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

async function addAndKill(folder: string, ...items: string[]): Promise<void> {
  const child = fork(new URL('durable-cart.js', import.meta.url), [folder, ...items]);
  const ended = once(child, 'exit');
  const failed = ended.then(() => Promise.reject(new Error('The cart ended before it had answered')));
  const [cart] = (await Promise.race([once(child, 'message'), failed])) as [string[]];
  child.kill('SIGKILL');
  await ended;
  console.log(`  Node process ${child.pid} adds ${items.join(' and ')}: the cart holds ${cart.join(', ')}`);
}
