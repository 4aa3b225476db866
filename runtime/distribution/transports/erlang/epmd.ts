import { connect, type Socket } from 'node:net';
import { WhitebeamError } from '../../../base/errors.js';

/** Where a host's port mapper listens. */
export interface Epmd {
  host: string;
  port: number;
}

/** Asks the port mapper on which port the node `alive` listens. */
export async function lookUp(epmd: Epmd, alive: string, signal: AbortSignal): Promise<number> {
  const request = Buffer.concat([Buffer.of(PORT_PLEASE), Buffer.from(alive)]);
  const { socket, answer } = await ask(epmd, request, signal);
  socket.destroy();
  if (answer[0] === PORT_RESPONSE && answer[1] === 0) return answer.readUInt16BE(2);
  throw new WhitebeamError('noconnection', `epmd on ${epmd.host} knows no node "${alive}"`);
}

/** Enters a hidden node with the port mapper. The entry lasts until the socket that this gives is closed. */
export async function enrol(epmd: Epmd, alive: string, port: number, signal: AbortSignal): Promise<Socket> {
  const name = Buffer.from(alive);
  const head = Buffer.of(ALIVE, port >> 8, port & 255, HIDDEN, TCP, 0, VERSION, 0, VERSION, 0, name.length);
  const { socket, answer } = await ask(epmd, Buffer.concat([head, name, Buffer.alloc(2)]), signal);
  if (answer[1] === 0) return socket;
  socket.destroy();
  throw new WhitebeamError('already_started', `epmd already has a node named "${alive}"`);
}

const [ALIVE, PORT_PLEASE, PORT_RESPONSE] = [120, 122, 119];
const [HIDDEN, TCP, VERSION] = [72, 0, 6];

/** Both answers are a tag, a result and, if that is 0, at least two bytes more. */
function ask({ host, port }: Epmd, request: Buffer, signal: AbortSignal): Promise<{ socket: Socket; answer: Buffer }> {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    const socket = connect({ host, port });
    let answer = Buffer.alloc(0);
    const fail = (cause: unknown): void => {
      signal.removeEventListener('abort', abort);
      socket.destroy();
      const advice = 'start it with `epmd -daemon`, or use fixed ports';
      reject(new WhitebeamError('noconnection', `epmd does not answer at ${host}:${port}; ${advice}`, { cause }));
    };
    const abort = (): void => fail(signal.reason);
    const read = (chunk: Buffer): void => {
      answer = Buffer.concat([answer, chunk]);
      if (answer.length < (answer[1] === 0 ? 4 : 2)) return;
      signal.removeEventListener('abort', abort);
      resolve({ socket: socket.off('data', read).resume(), answer });
    };
    signal.addEventListener('abort', abort);
    socket.on('data', read).on('error', fail).on('close', fail);
    socket.write(Buffer.concat([Buffer.of(request.length >> 8, request.length & 255), request]));
  });
}
