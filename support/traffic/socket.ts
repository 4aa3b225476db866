import { connect, isIP, type Socket } from 'node:net';
import { type ConnectionOptions, connect as connectTls } from 'node:tls';

/** What stands between undici and a socket. */
export interface Tap {
  /** Called in place of each of undici's writes, with the socket's own `write`. */
  onWrite(write: Socket['write']): void;
  /** Sees each read before undici does. */
  onRead(chunk: Buffer): void;
}

/** Every read of the thread lands here first, where Node would allocate 64 KiB for each. */
const landing = Buffer.allocUnsafeSlow(64 * 1024);

/**
 * Opens a socket for undici to use, over TLS if `tls` is given. What arrives is handed to undici's `read` at once: the
 * stream's own buffering costs a tenth of a small request's time, and undici is never asked to pause.
 */
export function openSocket(host: string, port: number, tls: ConnectionOptions | undefined, tap: Tap): Socket {
  let arrived: Buffer | null = null;
  const callback = (length: number): boolean => {
    arrived = Buffer.allocUnsafe(length);
    landing.copy(arrived, 0, 0, length);
    tap.onRead(arrived);
    socket.emit('readable');
    return true;
  };
  const options = { host, port, onread: { buffer: landing, callback } };
  const socket = tls ? connectTls({ ...tls, ...options, servername: isIP(host) ? undefined : host }) : connect(options);
  const [read, write] = [socket.read.bind(socket), socket.write.bind(socket)];
  socket.read = (size): unknown => {
    // Node itself gives a size, to start reading and to learn of the end.
    if (size !== undefined) return read(size);
    const chunk = arrived;
    arrived = null;
    return chunk;
  };
  socket.write = () => (tap.onWrite(write), true);
  return socket.setNoDelay(true);
}
