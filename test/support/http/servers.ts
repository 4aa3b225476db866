import { createServer as createHttpServer } from 'node:http';
import { createServer } from 'node:net';
import { onTestFinished } from 'vitest';

/** Listens on a loopback port until the test ends, and gives the origin. */
export async function listen(server, scheme = 'http') {
  const sockets = new Set();
  server.on('connection', (socket) => sockets.add(socket.on('error', () => {})));
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return `${scheme}://127.0.0.1:${server.address().port}`;
}

/** A server that answers each read as `answer(socket, text)` sees fit. */
export function rawServer(answer) {
  return listen(createServer((socket) => socket.on('data', (data) => answer(socket, data.toString('latin1')))));
}

/** An HTTP server that records what it is sent. */
export async function recordingServer(answer = (_request, response) => response.end('ok')) {
  const seen = [];
  const server = createHttpServer(async (request, response) => {
    const { method, url, headers, rawHeaders, socket } = request;
    const port = socket.remotePort;
    const body = Buffer.concat(await request.toArray().catch(() => []));
    seen.push({ method, url, headers, rawHeaders, body, port });
    answer(request, response);
  });
  return { origin: await listen(server), seen };
}

/** Ways for a server to go wrong, by the name of the failure. */
export const FAULTS = {
  reset: (socket) => socket.resetAndDestroy(),
  closed: (socket) => socket.end(),
  timeout: () => {},
  bad_response: (socket) => socket.write('\x00\x01 not HTTP\r\n\r\n'),
  body_timeout: (socket) => socket.write('HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n1\r\na\r\n'),
  truncated: (socket) => socket.end('HTTP/1.1 200 OK\r\nContent-Length: 10\r\n\r\nabc'),
  too_large: (socket) => socket.write(`HTTP/1.1 200 OK\r\nX: ${'a'.repeat(70_000)}\r\n\r\n`),
};
