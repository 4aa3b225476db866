import { once } from 'node:events';
import { chmodSync, linkSync, lstatSync, mkdtempSync, rmSync } from 'node:fs';
import { createServer, type Server, type Socket } from 'node:net';
import { dirname, join } from 'node:path';
import { type Definition, defineProcess, type Handle, type Self, WhitebeamError } from '../../../index.js';
import type { AttachOptions } from '../options.js';
import { checkLength, isAnswering, socketPath } from './address.js';

const MAX_SHELLS = 16;

/** The process that holds the socket, and gives each connection a shell. */
export const Door: Definition<AttachOptions, Handle> = defineProcess({
  name: 'attach',
  async init(options: AttachOptions, self) {
    const path = socketPath(options);
    const sockets = new Set<Socket>();
    const server = createServer((socket) => {
      sockets.add(socket.unref());
      socket.on('error', () => {}).on('close', () => sockets.delete(socket));
      // Only once someone speaks: a look at whether the socket is in use loads nothing.
      socket.once('readable', () => {
        if (socket.readableLength === 0) return void socket.destroy();
        import('./serve.js')
          .then(({ serve }) => serve(socket, { ...options, runtime: self.runtime }))
          .catch(() => socket.destroy());
      });
    });
    server.maxConnections = MAX_SHELLS;
    // A failure to accept, for want of descriptors, costs that connection alone.
    server.unref().on('error', () => {});
    self.defer(() => {
      server.close();
      for (const socket of sockets) socket.destroy();
    });
    await self.wait(clearStale(path));
    await listenPrivately(self, server, path);
  },
  run: (self) => self.wait(new Promise(() => {})),
});

async function clearStale(path: string): Promise<void> {
  const stats = lstatSync(path, { throwIfNoEntry: false });
  if (stats === undefined) return;
  if (!stats.isSocket()) throw new WhitebeamError('badarg', `${path} exists, and is not a socket`);
  if (await isAnswering(path)) throw new WhitebeamError('already_started', `Another service is listening at ${path}`);
  rmSync(path, { force: true });
}

/** Binds in a folder that no one else can enter, so the socket is never open to others, whatever the umask. */
async function listenPrivately(self: Self, server: Server, path: string): Promise<void> {
  const folder = mkdtempSync(join(dirname(path), '.'));
  try {
    const draft = checkLength(join(folder, 's'));
    await self.wait(once(server.listen({ path: draft, exclusive: true }), 'listening'));
    chmodSync(draft, 0o600);
    linkSync(draft, path);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
  const remove = (): void => rmSync(path, { force: true });
  process.on('exit', remove);
  self.defer(() => (process.off('exit', remove), remove()));
}
