// What each node of the chat runs.
import { exit } from 'whitebeam';
import type { ClusterNode } from 'whitebeam/cluster';
import { Chat, Door, rooms } from './chat.js';

export default async function start(node: ClusterNode, port = 0): Promise<void> {
  await Chat.start(port);
  node.expose('chat', {
    url: async () => `ws://127.0.0.1:${(await Door.named('door').address()).port}/`,
    crashRoom: (room: string) => exit(rooms.via(['room', room]), 'kill'),
  });
}
