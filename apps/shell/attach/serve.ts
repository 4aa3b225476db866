import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import type { Socket } from 'node:net';
import type { LifecycleEvents } from '../../../index.js';
import type { SessionOptions } from '../options.js';
import type { Stream } from '../protocol.js';
import { Session } from '../session/session.js';
import { cell, showBriefly } from '../session/show.js';
import { read, type Request, write } from './wire.js';

/** How much output may wait for a slow client before more is dropped. */
const MAX_BACKLOG = 4_000_000;
const MAX_PIECE = 500_000;

/**
 * Runs a session for one connection. The prompt stays in the client: `node:repl` loads `node:domain`, which would
 * change how the service's errors travel, and slow it, for good.
 */
export function serve(socket: Socket, options: SessionOptions): void {
  if (socket.destroyed) return;
  let session: Session | undefined;
  let dropped = 0;

  const print = (text: string, stream: Stream): void => {
    for (let at = 0; at < text.length; at += MAX_PIECE) {
      if (socket.writableLength > MAX_BACKLOG) dropped++;
      else write(socket, { type: 'print', text: text.slice(at, at + MAX_PIECE), stream });
    }
  };
  const confess = (): void => {
    if (dropped === 0) return;
    write(socket, {
      type: 'print',
      text: `** ${dropped} pieces of output came too fast, and were dropped.\n`,
      stream: 'stderr',
    });
    dropped = 0;
  };
  // The full report goes to the service's log, which this user may not be watching.
  const onCrash = (event: unknown): void => {
    const { runtime, pid, name, label, reason } = event as LifecycleEvents['whitebeam:crash'];
    if (runtime !== options.runtime) return;
    print(`** ${cell(name ?? label ?? 'The process')} ${pid.toString()} crashed: ${showBriefly(reason)}\n`, 'stderr');
  };

  subscribe('whitebeam:crash', onCrash);
  socket.on('drain', confess).once('close', () => {
    unsubscribe('whitebeam:crash', onCrash);
    session?.close();
  });
  read<Request>(socket, (request) => {
    if (request.type === 'hello') {
      const { cwd, colours, columns } = request;
      if (typeof cwd !== 'string' || !cwd.startsWith('/') || typeof colours !== 'boolean') return void socket.destroy();
      const ended = (status: number): void => write(socket, { type: 'ended', status });
      session ??= new Session({ cwd, colours, columns, print, ended }, options);
    } else if (request.type === 'interrupt') {
      session!.interrupt();
    } else {
      const answer = request.type === 'evaluate' ? session!.evaluate(request.text) : session!.complete(request.text);
      answer.then(
        (value) => (confess(), write(socket, { type: 'answer', id: request.id, value })),
        () => socket.destroy(),
      );
    }
  });
}
