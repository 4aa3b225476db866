// The chat of chat.ts on two nodes, with a short conversation in which a room crashes and a node is killed.
// With --serve it leaves the two nodes running for your own clients.
import { on } from 'node:events';
import { defaultRuntime } from 'whitebeam';
import { startNode } from 'whitebeam/cluster';
import { WebSocket } from 'ws';

const main = startNode();
const [east, west] = await Promise.all([startChat('east'), startChat('west')]);

if (process.argv.includes('--serve')) {
  console.log(`Connect to ${east.url}?room=lobby&user=ada or to ${west.url}?room=lobby&user=bob`);
} else {
  const ada = await visit(east.url, 'ada');
  const bob = await visit(west.url, 'bob');
  await ada.hear('joined');

  ada.say('Hello from the east');
  await bob.hear('line');
  bob.say('Hello from the west');
  await bob.hear('line');

  console.log('Both processes of the room are killed.');
  await Promise.all([east, west].map(({ name }) => main.rpc(name, 'chat', 'crashRoom', ['lobby'])));
  // Each visitor's arrival finds the room on its own node, so the second finds both.
  await visit(west.url, 'cy', false);
  await visit(east.url, 'dee');

  console.log('The west node is killed.');
  main.disconnect(west.name);
  await ada.hear('left');
  await ada.hear('left');
  await visit(east.url, 'eve');
  await defaultRuntime().stop();
}

async function startChat(name: string): Promise<{ name: string; url: string }> {
  const node = await main.spawnNode(new URL('./node.js', import.meta.url), { name });
  return { name: node.name, url: await main.rpc<string>(node.name, 'chat', 'url', []) };
}

async function visit(url: string, user: string, aloud = true) {
  const socket = new WebSocket(`${url}?room=lobby&user=${user}`).on('error', () => {});
  const messages = on(socket, 'message');
  const hear = async (kind: string): Promise<void> => {
    for (;;) {
      const [data] = (await messages.next()).value as [Buffer];
      const news = JSON.parse(data.toString(), (key, value: unknown) => (key === 'at' ? undefined : value)) as object;
      if (kind in news) return void (aloud && console.log(`${user} gets ${JSON.stringify(news)}`));
    }
  };
  await hear('history');
  return { hear, say: (text: string) => socket.send(text) };
}
