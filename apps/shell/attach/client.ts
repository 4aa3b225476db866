import { once } from 'node:events';
import { statSync } from 'node:fs';
import { connect } from 'node:net';
import { hasCode, WhitebeamError } from '../../../index.js';
import type { Backend, Client, Completion, Outcome } from '../protocol.js';
import { read, type Response, write } from './wire.js';

/** Opens a session in the service that listens at `path`. */
export async function connectTo(path: string, client: Client): Promise<Backend> {
  const stats = statSync(path);
  if (!stats.isSocket()) throw new WhitebeamError('badarg', `${path}: expected a socket, found a file or folder`);
  const socket = connect(path);
  await once(socket, 'connect').catch((error: unknown) => {
    const trouble = hasCode(error, 'ECONNREFUSED') ? 'its service is no longer running' : (error as Error).message;
    throw new WhitebeamError('noconnection', `${path}: ${trouble}`, { cause: error });
  });

  const waiting = new Map<number, (value: never) => void>();
  let requests = 0;
  let leaving = false;
  const ask = <T>(type: 'evaluate' | 'complete', text: string): Promise<T> =>
    new Promise((resolve) => {
      waiting.set(++requests, resolve);
      write(socket, { type, id: requests, text });
    });

  read<Response>(socket, (response) => {
    if (response.type === 'print') return client.print(response.text, response.stream);
    if (response.type === 'ended') return client.ended(response.status);
    waiting.get(response.id)?.(response.value as never);
    waiting.delete(response.id);
  });
  socket.on('error', () => {});
  socket.on('close', () => {
    if (leaving) return;
    client.print('** The service closed the connection.\n', 'stderr');
    client.ended(1);
  });
  write(socket, { type: 'hello', cwd: client.cwd, colours: client.colours, columns: client.columns });

  return {
    evaluate: (code) => ask<Outcome>('evaluate', code),
    complete: (line) => ask<Completion>('complete', line),
    interrupt: () => write(socket, { type: 'interrupt' }),
    close() {
      leaving = true;
      socket.destroy();
    },
  };
}
