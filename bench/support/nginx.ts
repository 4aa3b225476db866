import { existsSync } from 'node:fs';
import { mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { execa } from 'execa';
import { freePort, isListening } from './ports.js';

export interface NginxOptions {
  /** Directives for the `server` block. By default every path answers 200 with "ok". */
  server?: string;
  /** Directives for the `http` block. */
  http?: string;
  /** The name of a log format, `combined` by default, or false for no access log. */
  accessLog?: string | false;
}

export interface NginxSetup {
  command: string;
  args: string[];
  port: number;
  /** Without a trailing slash. */
  url: string;
  /** The access log's path. */
  accessLog: string;
}

export interface Nginx extends NginxSetup, AsyncDisposable {
  pid: number;
  /** Stops nginx, removes its folder and gives the lines of its access log, which is complete only then. */
  stop(): Promise<string[]>;
}

/** Starts a real nginx, as one process, on a free loopback port. It also ends when this Node process exits. */
export async function startNginx(options: NginxOptions = {}): Promise<Nginx> {
  const dir = await mkdtemp(join(tmpdir(), 'whitebeam-nginx-'));
  const setup = await configureNginx(dir, options);
  const child = execa(setup.command, setup.args, { stdin: 'ignore', reject: false });

  let stopped: Promise<string[]> | undefined;
  const shutDown = async (): Promise<string[]> => {
    child.kill();
    await child;
    const log = existsSync(setup.accessLog) ? await readFile(setup.accessLog, 'utf8') : '';
    await rm(dir, { recursive: true, force: true });
    return log.split('\n').filter(Boolean);
  };
  const stop = (): Promise<string[]> => (stopped ??= shutDown());

  // nginx writes its pid file once it holds the port, so a stranger who took the port first is not mistaken for it.
  const deadline = Date.now() + 20_000;
  while (!existsSync(join(dir, 'nginx.pid')) || !(await isListening(setup.port))) {
    if (child.exitCode !== null || Date.now() > deadline) {
      await stop();
      throw new Error(`nginx did not start: ${(await child).stderr}`);
    }
    await sleep(10);
  }
  return { ...setup, pid: child.pid!, stop, [Symbol.asyncDispose]: async () => void (await stop()) };
}

/** Writes a configuration into `dir` and gives the command that runs it, for those who start nginx themselves. */
export async function configureNginx(dir: string, options: NginxOptions = {}): Promise<NginxSetup> {
  const { server = 'location / { return 200 "ok"; }', http = '', accessLog = 'combined' } = options;
  const port = await freePort();
  const tempPaths = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((use) => `${use}_temp_path ${use};`);
  const config = `
    daemon off;
    master_process off;
    pid nginx.pid;
    error_log stderr;
    worker_rlimit_nofile 16384;
    events { worker_connections 16384; }
    http {
      ${tempPaths.join(' ')}
      keepalive_requests 1000000000;
      ${http}
      access_log ${accessLog ? `access.log ${accessLog}` : 'off'};
      server {
        listen 127.0.0.1:${port} backlog=4096;
        ${server}
      }
    }`;
  await writeFile(join(dir, 'nginx.conf'), config);
  const args = ['-p', dir, '-c', 'nginx.conf', '-e', 'stderr'];
  return { command: findNginx(), args, port, url: `http://127.0.0.1:${port}`, accessLog: join(dir, 'access.log') };
}

function findNginx(): string {
  const folders = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin'];
  const found = folders.map((folder) => join(folder, 'nginx')).find((path) => existsSync(path));
  if (!found) throw new Error('nginx is not on PATH: install it (Debian: nginx-light)');
  return found;
}
