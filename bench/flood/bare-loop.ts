import { Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';

export interface Load {
  url: string;
  connections: number;
  closes: boolean;
  warmup: number;
  duration: number;
}

/** The most that a client on Node's `net` can do: each read counts as a response, and nothing is parsed or timed. */
export async function bareRate({ url, connections, closes, warmup, duration }: Load): Promise<number> {
  const { hostname: host, port } = new URL(url);
  const request = Buffer.from(`GET / HTTP/1.1\r\nHost: ${host}\r\n${closes ? 'Connection: close\r\n' : ''}\r\n`);
  const buffer = Buffer.alloc(2 ** 16);
  let [count, isOver] = [0, false];
  const sockets = Array.from({ length: connections }, () => {
    const callback = (): boolean => {
      count++;
      if (closes) socket.destroy();
      else socket.write(request);
      return true;
    };
    const options = { allowHalfOpen: true, onread: { buffer, callback } };
    const socket: Socket = new Socket(options);
    const connect = (): void => void (isOver || socket.connect({ host, port: Number(port) }));
    socket.on('connect', () => socket.write(request)).on('close', connect);
    connect();
    return socket;
  });
  await sleep(warmup);
  const [before, start] = [count, performance.now()];
  await sleep(duration);
  isOver = true;
  for (const socket of sockets) socket.destroy();
  return (1000 * (count - before)) / (performance.now() - start);
}
