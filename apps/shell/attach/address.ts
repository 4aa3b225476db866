import { lstatSync, mkdirSync, readdirSync } from 'node:fs';
import { connect } from 'node:net';
import { tmpdir } from 'node:os';
import { basename, join, resolve } from 'node:path';
import { badArgument, WhitebeamError } from '../../../index.js';

/** macOS's limit, the lowest. Node would cut a longer path short without a word. */
const MAX_PATH = 103;
const NAME = /^[\w@-][\w.@-]*$/;

/** Where a service's socket goes. */
export function socketPath({ name, path }: { name?: string; path?: string }): string {
  if (process.platform === 'win32') throw new WhitebeamError('unsupported', 'Attaching needs Unix sockets');
  if (name !== undefined && path !== undefined) throw new WhitebeamError('badarg', 'Give a name or a path, not both');
  if (name !== undefined && !NAME.test(name)) throw badArgument('The name', 'letters, digits and . _ @ -', name);
  return checkLength(path === undefined ? join(socketFolder(), `${name ?? process.pid}.sock`) : resolve(path));
}

export function checkLength(path: string): string {
  if (Buffer.byteLength(path) <= MAX_PATH) return path;
  throw badArgument("A socket's path", `at most ${MAX_PATH} bytes`, path);
}

/** The running service that a user means by a name, by a path or, if there is just one, by nothing. */
export async function findService(given: string | undefined): Promise<{ name: string; path: string }> {
  if (given !== undefined && (!NAME.test(given) || given.endsWith('.sock'))) {
    return { name: basename(given, '.sock'), path: socketPath({ path: given }) };
  }
  const folder = socketFolder();
  const names: string[] = [];
  for (const file of readdirSync(folder).sort()) {
    const name = basename(file, '.sock');
    if (file.endsWith('.sock') && (await isAnswering(join(folder, file)))) names.push(name);
  }
  const name = given ?? (names.length === 1 ? names[0] : undefined);
  if (name !== undefined && names.includes(name)) return { name, path: socketPath({ name }) };
  const trouble =
    given !== undefined ? `no service is called ${given}` : names.length > 0 ? 'name a service' : 'found no service';
  const help =
    names.length > 0
      ? `running now: ${names.join(', ')}`
      : 'one opts in with "whitebeam run --attach", or allowAttach() from whitebeam/shell';
  throw new WhitebeamError('not_found', `${trouble}; ${help}`);
}

/** Whether a socket has a listener, and is not the remains of one that was killed. */
export function isAnswering(path: string): Promise<boolean> {
  return new Promise((settle) => {
    const socket = connect(path, () => (socket.destroy(), settle(true)));
    socket.on('error', ({ code }: NodeJS.ErrnoException) => settle(code !== 'ECONNREFUSED' && code !== 'ENOENT'));
  });
}

/** Not XDG_RUNTIME_DIR, which a login has and a service of the same user usually lacks. */
function socketFolder(): string {
  const user = process.getuid?.();
  const folder = process.env.WHITEBEAM_SOCKETS || join(tmpdir(), `whitebeam-${user}`);
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  const stats = lstatSync(folder);
  if (stats.isDirectory() && stats.uid === user && (stats.mode & 0o077) === 0) return resolve(folder);
  throw new WhitebeamError('unsafe_folder', `${folder} must be a folder that you own and no one else can open`);
}
