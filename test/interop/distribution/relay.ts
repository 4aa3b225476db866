import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { onTestFinished } from 'vitest';

/** A way to a port on loopback that a test can cut. */
export async function startRelay(port) {
  const sockets = new Set();
  let isCut = false;
  const server = createServer((near) => {
    const far = connect(port, '127.0.0.1');
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      sockets.add(from.setNoDelay(true));
      from.on('data', (chunk) => to.write(chunk)).on('error', () => {});
      from.on('close', () => sockets.delete(from) && to.end());
      if (isCut) from.pause();
    }
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const reset = () => sockets.forEach((socket) => socket.destroy());
  onTestFinished(() => (server.close(), reset()));
  return {
    address: `127.0.0.1:${server.address().port}`,
    reset,
    /** Lets nothing pass and closes nothing, on the connections that there are now. */
    forget: () => sockets.forEach((socket) => socket.pause()),
    /** The same for new connections too, until the function that this gives is called. */
    cut() {
      isCut = true;
      this.forget();
      return () => {
        isCut = false;
        for (const socket of sockets) socket.resume();
      };
    },
  };
}
