import { once } from 'node:events';
import { createServer, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';

export interface StreamServer extends AsyncDisposable {
  url: string;
  stop(): Promise<void>;
}

const WIDTH = 64;
const HEIGHT = 48;
const FRAMES_A_SECOND = 25;

/** A stand-in for a live channel, on a loopback port: endless video in real time, as uncompressed YUV4MPEG2. */
export async function startStreamServer(): Promise<StreamServer> {
  const server = createServer((_, response) => broadcast(response)).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const stop = (): Promise<void> =>
    new Promise((resolve) => {
      server.close(() => resolve());
      server.closeAllConnections();
    });
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/live.y4m`;
  return { url, stop, [Symbol.asyncDispose]: stop };
}

function broadcast(response: ServerResponse): void {
  response.writeHead(200, { 'content-type': 'video/x-yuv4mpeg' });
  response.write(`YUV4MPEG2 W${WIDTH} H${HEIGHT} F${FRAMES_A_SECOND}:1 Ip A1:1 C420jpeg\n`);
  let count = 0;
  const timer = setInterval(() => {
    // A viewer who falls behind misses frames, as with any live channel.
    if (!response.writableNeedDrain) response.write(frame(count++));
  }, 1000 / FRAMES_A_SECOND);
  response.once('close', () => clearInterval(timer));
}

/** A grey gradient that drifts sideways. */
function frame(count: number): Buffer {
  const brightness = Uint8Array.from({ length: WIDTH * HEIGHT }, (_, at) => ((at % WIDTH) + count) * 4);
  return Buffer.concat([Buffer.from('FRAME\n'), brightness, Buffer.alloc((WIDTH * HEIGHT) / 2, 128)]);
}
