import { readFileSync, writeFileSync } from 'node:fs';
import { execa } from 'execa';
import { expect, onTestFinished, test } from 'vitest';
import { counter, service } from '../apps/shell/helpers.js';
import { tempDir } from '../support/index.js';
import { root } from '../support/paths.js';
import { commandPath } from '../support/run.js';

const WHITEBEAM = `'${process.execPath}' '${commandPath('whitebeam')}'`;

/** Runs a command in a tmux server of the test's own. */
async function terminal(command, cwd, env = {}) {
  const home = tempDir();
  const options = { env: { WHITEBEAM_HISTORY: `${cwd === root ? home : cwd}/history`, ...env } };
  const tmux = async (...args) =>
    (await execa('tmux', ['-u', '-f', '/dev/null', '-S', `${home}/tmux`, ...args], options)).stdout;
  await tmux('new-session', '-d', '-x', '100', '-y', '200', '-c', cwd, `${command}; echo "status $?"; sleep 100`);
  onTestFinished(() => tmux('kill-server'));
  const screen = async () => (await tmux('capture-pane', '-p')).trimEnd();
  const shows = (pattern) => expect.poll(screen, { timeout: 30_000 }).toMatch(pattern);
  const type = (text) => tmux('send-keys', '-l', text);
  const enter = async (line, pattern) => (await type(`${line}\r`), shows(pattern));
  await shows(/\w>$/);
  return { screen, shows, type, enter, press: (...keys) => tmux('send-keys', ...keys) };
}

async function killAndReload({ enter }, cwd) {
  await enter('tree()', /└─ counter <0.\d+> \(server\)/);
  await enter("exit('counter', 'kill')", /kill'\)\n[^]*>$/);
  await enter('tree()', /└─ counter <0.\d+> \(server, 1 restart\)/);
  await enter("const counter = Counter.named('counter')\rawait counter.call('add', 41)", /\n41\n/);
  writeFileSync(`${cwd}/counter.ts`, counter(2));
  await enter("c('counter.ts')\rcounter.call('describe')", /new code: counter <[^]*'v2 n=41'/);
}

test('in a terminal: start a tree, kill a child, see it back, reload it with its state', async () => {
  const cwd = tempDir({ 'counter.ts': counter() });
  const shell = await terminal(WHITEBEAM, cwd);
  await shell.enter("c('counter.ts')\rawait Tree.start()", /Supervisor\w*\(/);
  await killAndReload(shell, cwd);
  await shell.enter('q()', /terminated shutdown\nstatus 0$/);
  expect(readFileSync(`${cwd}/history`, 'utf8')).toContain("c('counter.ts')");
  const again = await terminal(WHITEBEAM, cwd);
  await again.press('Up', 'Up');
  await again.shows(/whitebeam> counter.call\('describe'\)$/);
});

test('the same through attach, where Ctrl-C and leaving do the service no harm', async () => {
  const { cwd, options, attach } = await service();
  const shell = await terminal(`${WHITEBEAM} attach`, cwd, options.env);
  await killAndReload(shell, cwd);
  await shell.type('counter.ca\t');
  await shell.type('l\t');
  await shell.shows(/demo> counter.call$/);
  await shell.press('C-u');
  await shell.enter("self.link(counter); console.log('wait' + 'ing'); await self.receive()", /\nwaiting$/);
  await shell.press('C-c');
  await shell.shows(/Interrupted.\ndemo>$/);
  await shell.enter("send(self, 'mine')\rflush()\ri(self).links.length", /Shell got 'mine'\n.*\n1\n/);
  await shell.press('C-d');
  await shell.shows(/status 0$/);
  expect((await attach(["Counter.named('counter').call('describe')"])).stdout).toBe("'v2 n=41'\n");
});

test('log lines go above a half-typed line; several lines, completion and Ctrl-C work', async () => {
  const shell = await terminal(WHITEBEAM, tempDir());
  await shell.enter("process.on('SIGHUP', () => console.error('a log' + ' line')); process.pid", /\n\d+\n/);
  const long = `'${'x'.repeat(120)}'`;
  await shell.type(long);
  await shell.shows(/x'$/);
  process.kill(Number(/\n(\d+)\n/.exec(await shell.screen())[1]), 'SIGHUP');
  await shell.shows(/\n\d+\na log line\nwhitebeam> 'x+\nx+'$/);
  await shell.enter('.length', /\n120\n/);
  await shell.enter('const f = (n: number) => {\rreturn n * 111\r}\rf(3)', /\n333\n/);
  await shell.type('defineSuperv\t');
  await shell.shows(/> defineSupervisor$/);
  await shell.press('C-u');
  await shell.enter("console.log('loop' + 'ing'); for (;;);", /\nlooping$/);
  await shell.press('C-c');
  await shell.shows(/Interrupted.\nwhitebeam>$/);
  await shell.enter("exit(self, 'kill')\rf(4)", /exited: 'killed'[^]*\n444\n/);
  await shell.press('C-c');
  await shell.shows(/To exit/);
  await shell.press('C-c');
  await shell.shows(/status 0$/);
});

test('on a terminal, the demo ends in a shell with the service and the observer running', async () => {
  const shell = await terminal(`'${process.execPath}' dist/examples/service/main.js`, root);
  const [, service] = /listening on (\S+)/.exec(await shell.screen());
  await shell.enter("c('examples/service/counter.ts')", /new code: counter </);
  expect(await (await fetch(`${service}/hello`)).json()).toEqual({ page: '/hello', visits: 3 });
  const [, observer] = /Observer: (\S+)/.exec(await shell.screen());
  expect((await fetch(observer)).status).toBe(200);
  await shell.enter('q()', /status 0$/);
});
