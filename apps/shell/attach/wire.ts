/** The attach protocol: one JSON message a line. */
import type { Socket } from 'node:net';
import type { Completion, Outcome, Stream } from '../protocol.js';

export type Request =
  | { type: 'hello'; cwd: string; colours: boolean; columns: number }
  | { type: 'evaluate' | 'complete'; id: number; text: string }
  | { type: 'interrupt' };

export type Response =
  | { type: 'print'; text: string; stream: Stream }
  | { type: 'answer'; id: number; value: Outcome | Completion }
  | { type: 'ended'; status: number };

/** The most characters in a line: room for the longest input with every character escaped. */
const MAX_LINE = 8_000_000;

export function write(socket: Socket, message: Request | Response): void {
  if (socket.writable) socket.write(`${JSON.stringify(message)}\n`);
}

/** Passes on each message. A line that is too long, is no JSON, or makes `handle` throw ends the connection. */
export function read<Message>(socket: Socket, handle: (message: Message) => void): void {
  let pending = '';
  socket.setEncoding('utf8').on('data', (chunk: string) => {
    const lines = chunk.split('\n');
    lines[0] = pending + lines[0];
    pending = lines.pop()!;
    try {
      for (const line of lines) handle(JSON.parse(line) as Message);
    } catch {
      socket.destroy();
    }
    if (pending.length > MAX_LINE) socket.destroy();
  });
}
