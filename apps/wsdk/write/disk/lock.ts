import { once } from 'node:events';
import { constants } from 'node:fs';
import { open } from 'node:fs/promises';
import { createServer } from 'node:net';
import { hasCode, WhitebeamError } from '../../../../index.js';

type Release = () => Promise<unknown>;

/** The BSDs' flag for taking an flock as the file is opened. */
const O_EXLOCK = 0x20;

const holders = new Map<string, { signal: AbortSignal | undefined; released: Promise<void> }>();

/**
 * Claims a file, known by its device and inode, for one writer. The kernel holds the claim and drops it when the
 * process dies, so there is no stale lock to judge. A holder here whose signal has aborted is letting go, and is awaited.
 */
export async function lockFile(path: string, identity: string, signal: AbortSignal | undefined): Promise<Release> {
  for (let holder; (holder = holders.get(identity)); await holder.released)
    if (!holder.signal?.aborted) throw locked(path);
  signal?.throwIfAborted();
  let announce!: () => void;
  holders.set(identity, { signal, released: new Promise((resolve) => (announce = resolve)) });
  const forget = (): void => (holders.delete(identity), announce());
  try {
    const release = await claim(path, identity);
    return () => release().finally(forget);
  } catch (error) {
    forget();
    throw hasCode(error, 'EADDRINUSE') || hasCode(error, 'EAGAIN') ? locked(path) : error;
  }
}

/** Node has no flock, but a socket's abstract name or a pipe's name can be held by only one process. */
async function claim(path: string, identity: string): Promise<Release> {
  if (process.platform === 'darwin' || process.platform.endsWith('bsd')) {
    const file = await open(path, constants.O_RDONLY | constants.O_NONBLOCK | O_EXLOCK);
    return () => file.close();
  }
  const name = `whitebeam-wsdk-${identity}`;
  // Some versions of Node pad an abstract name and some do not; one that fills the field is the same to all.
  const address = process.platform === 'win32' ? `\\\\.\\pipe\\${name}` : `\0${name}`.padEnd(108, '-');
  const server = createServer((socket) => socket.destroy()).unref();
  await once(server.listen({ path: address, exclusive: true }), 'listening');
  return () => once(server.close(), 'close');
}

function locked(path: string): WhitebeamError {
  return new WhitebeamError('locked', `${path} is open in another writer`);
}
