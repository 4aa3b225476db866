import { get } from 'node:http';
import { text } from 'node:stream/consumers';
import { setTimeout as pause } from 'node:timers/promises';
import { exit, formatTree, isAlive, supervisionTree, whereis } from 'whitebeam';
import { Listener } from './application.js';

/** Sends the running service real requests, crashes each of its parts, and shows what recovered. */
export async function tour(): Promise<string> {
  const { port } = await Listener.named('listener').address();
  const url = `http://127.0.0.1:${port}`;
  console.log(`The service is listening on ${url}\n`);
  showTree();
  await visit(url, '/hello');
  await visit(url, '/hello');

  console.log('\nA handler crashes. Only its own request fails, and the count is kept.');
  await visit(url, '/crash/handler');
  await visit(url, '/hello');

  console.log('\nThe counter crashes. Its caller fails at once, and a new counter starts afresh.');
  await restartOf('counter', () => visit(url, '/crash/counter'));
  await visit(url, '/hello');

  console.log('\nThe listener is killed. Its port is freed, and its successor takes it again.');
  await restartOf('listener', () => exit('listener', 'kill'));
  await Listener.named('listener').address();
  await visit(url, '/hello');
  console.log();
  showTree();
  return url;
}

function visit(url: string, path: string): Promise<void> {
  return new Promise((resolve, reject) => {
    get(url + path, { agent: false }, (response) => {
      resolve(text(response).then((body) => console.log(`  GET ${path} -> ${response.statusCode} ${body}`.trimEnd())));
    }).on('error', reject);
  });
}

async function restartOf(name: string, crash: () => unknown): Promise<void> {
  const before = whereis(name)!;
  await crash();
  while (isAlive(before) || !isAlive(name)) await pause(1);
  console.log(`  ${name} recovered: it was ${before.toString()}, and is now ${String(whereis(name))}`);
}

function showTree(): void {
  console.log(`${formatTree(supervisionTree('service')!)}\n`);
}
