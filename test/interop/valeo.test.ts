import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { defineSupervisor } from 'whitebeam';
import { defineProgram, runProgram } from 'whitebeam/valeo';
import { captureStream } from '#dist/examples/valeo/capture.js';
import { startStreamServer } from '#dist/examples/valeo/stream-server.js';
import { living, record, testRuntime } from '../apps/valeo/helpers.js';
import { configureNginx, isListening, root, runNode, tempDir } from '../support/index.js';

test('nginx is killed, restarted by its supervisor, and serves again', async () => {
  const [dir, runtime] = [tempDir(), testRuntime()];
  const { command, args, port, url } = await configureNginx(dir, { server: 'location / { return 200 "$pid"; }' });
  // With a master, the worker outlives the kill and holds the port, unless its group is ended.
  const config = join(dir, 'nginx.conf');
  writeFileSync(config, readFileSync(config, 'utf8').replace('master_process off', 'master_process on'));
  const worker = async () => Number(await (await fetch(url, { headers: { connection: 'close' } })).text());

  let starts = 0;
  const Nginx = defineProgram({ init: () => void starts++ });
  const child = Nginx.child({ command, args, name: 'nginx', ready: () => isListening(port) });
  const tree = await defineSupervisor({ intensity: 5, children: [child] }).start(undefined, { runtime });
  const nginx = Nginx.named('nginx', { runtime });
  for (let round = 1; round <= 3; round++) {
    const [served, master] = [await worker(), nginx.osPid];
    expect(served).not.toBe(master);
    expect(living(master)).toContain(served);
    process.kill(master, 'SIGKILL');
    await expect.poll(() => starts).toBe(round + 1);
    expect(living(master)).toEqual([]);
  }
  expect(await worker()).toBeGreaterThan(1);
  await tree.stop();
  expect(await isListening(port)).toBe(false);
});

test('the first tutorial supervises a real Erlang VM', async () => {
  const cwd = tempDir();
  const { stdout, exitCode } = await runNode([join(root, 'dist/examples/valeo/vm.js'), '--erlang'], { cwd });
  const groups = stdout.match(/\d+/g).map(Number);
  expect([exitCode, groups.length, groups.flatMap(living), readdirSync(cwd)]).toEqual([0, 2, [], []]);
});

test("packets agree with Erlang's {packet, 2}", async () => {
  const echo = `P = open_port({fd, 0, 1}, [{packet, 2}, binary]),
    receive {P, {data, D}} -> port_command(P, string:uppercase(D)) end, halt().`;
  const { program, texts, ended } = await record({
    command: 'erl',
    args: ['-noinput', '-eval', echo],
    framing: { packet: 2 },
  });
  await program.write('ab'.repeat(200));
  expect([await ended, texts()]).toEqual(['normal', ['AB'.repeat(200)]]);
});

test('the second tutorial captures a second of video with ffmpeg', async () => {
  const [output, runtime] = [join(tempDir(), 'live show.mp4'), testRuntime()];
  await using server = await startStreamServer();
  await captureStream({ url: server.url, output, duration: 1000, ffmpeg: true, runtime });
  const args = [
    '-v',
    'error',
    '-count_frames',
    '-show_entries',
    'stream=width,nb_read_frames',
    '-of',
    'csv=p=0',
    output,
  ];
  expect(await runProgram({ command: 'ffprobe', args, runtime })).toMatchObject({ status: 0, stdout: '64,25\n' });
});
