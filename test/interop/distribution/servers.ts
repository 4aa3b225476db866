import { once } from 'node:events';
import { execa } from 'execa';
import { expect, onTestFinished } from 'vitest';
import { freePort, isListening, pathOf, tempDir } from '../../support/index.js';

/** Runs a program until the test ends. */
export function daemon(command, args, options = {}) {
  const child = execa(command, args, { reject: false, timeout: 170_000, killSignal: 'SIGKILL', ...options });
  const kill = async () => void (child.kill('SIGKILL'), await child);
  onTestFinished(kill);
  return { child, kill };
}

async function listening(port, { child, kill }) {
  const died = child.then((result) => Promise.reject(new Error(result.message)));
  await Promise.race([expect.poll(() => isListening(port)).toBe(true), died]);
  return { port, kill, child };
}

/** A real nats-server on loopback. `config` is added to its configuration. */
export async function startNats({ port, config = '', timeout = 170_000 } = {}) {
  port ??= await freePort();
  const dir = tempDir({ 'nats.conf': `listen: 127.0.0.1:${port}\n${config}` });
  const server = await listening(
    port,
    daemon('nats-server', ['-c', `${dir}/nats.conf`], { timeout, env: { PATH: `${process.env.PATH}:/usr/sbin` } }),
  );
  return { ...server, servers: `nats://127.0.0.1:${port}` };
}

/** A real epmd of the test's own. */
export async function startEpmd(port) {
  port ??= await freePort();
  return listening(port, daemon('epmd', ['-port', String(port), '-address', '127.0.0.1']));
}

/** A real Erlang node on loopback, with `modules` (name to source) loaded. It ends when its standard input does. */
export async function startBeam({ name, cookie, epmdPort, modules = {}, args = [], release = 'OTP 25', dir }) {
  dir ??= tempDir(Object.fromEntries(Object.entries(modules).map(([module, source]) => [`${module}.erl`, source])));
  const boot = `[{ok, _} = c:c(M) || M <- [${Object.keys(modules)}]], io:format("ready~n"), io:get_line(""), halt().`;
  const flags = ['-noshell', '-start_epmd', 'false', '+S', '1', '-kernel', 'inet_dist_use_interface', '{127,0,0,1}'];
  const { child, kill } = daemon(
    'erl',
    [...flags, ...args, name.endsWith('@localhost') ? '-sname' : '-name', name, '-setcookie', cookie, '-eval', boot],
    {
      cwd: dir,
      env: { PATH: pathOf(release), ERL_EPMD_PORT: String(epmdPort), ERL_CRASH_DUMP_SECONDS: '0', HOME: dir },
    },
  );
  const died = child.then((result) => Promise.reject(new Error(`Erlang ended: ${result.stdout}${result.stderr}`)));
  const [first] = await Promise.race([once(child.stdout, 'data'), died]);
  expect(String(first)).toBe('ready\n');
  return { name, kill, child };
}
