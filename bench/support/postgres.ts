import { type ChildProcess, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { freePort } from './ports.js';

export interface Postgres {
  readonly port: number;
  readonly url: string;
  /** Makes an empty database, and gives its URL. */
  database(): Promise<string>;
  /** Ends the server as a crash would, with no checkpoint. */
  crash(): Promise<void>;
  start(): Promise<void>;
  /** Ends the server and removes its data. */
  stop(): Promise<void>;
}

/** Starts Debian's PostgreSQL on loopback, with its default settings and its data in a temporary folder. */
export async function startPostgres(): Promise<Postgres> {
  const bin = programs();
  const dir = mkdtempSync(join(tmpdir(), 'whitebeam-postgres-'));
  // It refuses to run as root.
  const id = (flag: string): number => Number(execFileSync('id', [flag, 'postgres'], { encoding: 'utf8' }));
  const user = process.getuid?.() === 0 ? { uid: id('-u'), gid: id('-g') } : undefined;
  if (user) chownSync(dir, user.uid, user.gid);
  const options = { ...user, cwd: dir, stdio: 'ignore' } as const;
  const flags = ['-D', dir, '-U', 'whitebeam', '-A', 'trust', '-E', 'UTF8', '--locale=C', '--no-sync'];
  execFileSync(join(bin, 'initdb'), flags, options);

  const port = await freePort();
  const urlOf = (name: string): string => `postgres://whitebeam@127.0.0.1:${port}/${name}`;
  const run = async (text: string): Promise<void> => {
    const client = new pg.Client(urlOf('postgres')).on('error', () => {});
    await client.connect();
    await client.query(text).finally(() => client.end());
  };
  let server: ChildProcess;
  let databases = 0;
  const quit = (): void => void server.kill('SIGQUIT');
  const postgres: Postgres = {
    port,
    url: urlOf('postgres'),
    async database() {
      const name = `test_${++databases}`;
      await run(`CREATE DATABASE ${name}`);
      return urlOf(name);
    },
    async crash() {
      if (server.exitCode === null && server.kill('SIGQUIT')) await once(server, 'exit');
    },
    async start() {
      server = spawn(join(bin, 'postgres'), ['-D', dir, '-h', '127.0.0.1', '-p', String(port), '-k', dir], options);
      for (let tries = 0; ; tries++) {
        try {
          return await run('SELECT 1');
        } catch (cause) {
          if (tries > 3000 || server.exitCode !== null) throw new Error('PostgreSQL did not start', { cause });
          await sleep(20);
        }
      }
    },
    async stop() {
      await postgres.crash();
      process.off('exit', quit);
      rmSync(dir, { recursive: true, force: true });
    },
  };
  process.on('exit', quit);
  await postgres.start();
  return postgres;
}

function programs(): string {
  const root = '/usr/lib/postgresql';
  const versions = existsSync(root) ? readdirSync(root).sort((a, b) => Number(b) - Number(a)) : [];
  const bin = versions.map((version) => join(root, version, 'bin')).find((each) => existsSync(join(each, 'initdb')));
  if (bin === undefined) throw new Error('PostgreSQL is missing: apt-get install postgresql');
  return bin;
}
