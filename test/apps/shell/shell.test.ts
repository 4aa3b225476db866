import { expect, test } from 'vitest';
import { parseInput } from '#dist/apps/shell/session/parse.js';
import { runBin } from '../../support/index.js';
import { counter, seen, shell } from './helpers.js';

test('piped lines run in order, each awaited, and declarations last', async () => {
  const { lines, stderr, exitCode } = await shell([
    'await using a = await Promise.resolve(1)',
    'self.sleep(20).then(() => a + 1)',
    'const { a = 3, b: [c2] } = { b: [4] }',
    'function add(x: number,',
    '  y: number): number {',
    '  return x + y;',
    '}',
    'add(a, c2)',
    '_ * 2',
    '[1, 2]',
    '  .map((n) => n * 2)',
    '{ a, map: new Map() instanceof Map }',
    "import { basename } from 'node:path'",
    "loose = basename(new URL('./y', import.meta.url).href); [loose, 'loose' in globalThis]",
    'isPid(spawn<string>(() => {}))',
    '[quartz, trens, valeo, wsdk, loadctl, flood, cluster, erlang, testing].every((app) => Object.keys(app).length)',
    'setInterval(() => {}, 1000); q()',
    '"never"',
  ]);
  expect(lines).toEqual(['2', '7', '14', '[ 2, 4 ]', '{ a: 3, map: true }', "[ 'y', false ]", 'true', 'true']);
  expect([stderr, exitCode]).toEqual(['', 0]);
});

test('-e may be repeated; an error is told, the rest runs, and the status is 1', async () => {
  const code = ["send('nobody', 1)", '1 +* 2', "setTimeout(() => { throw 'late' }); self.sleep(20)", '6 * 7', 'f('];
  const { stdout, stderr, exitCode } = await runBin('whitebeam', ['shell', ...code.flatMap((line) => ['-e', line])]);
  expect([stdout, exitCode]).toEqual(['42\n', 1]);
  expect(stderr.split('\n')).toEqual([
    'Uncaught WhitebeamError [badarg]: No process is registered as "nobody"',
    'Uncaught SyntaxError: Unexpected token (1:3)',
    "Uncaught 'late'",
    'SyntaxError: the input ends before the statement on line 5 does',
    '',
  ]);
});

test('a link takes the shell down; it says so, restarts and keeps the variables', async () => {
  const { lines, stderr } = await shell([
    'const before = self.pid',
    "self.spawnLink((self) => self.exit('boom')); await self.receive()",
    '[isAlive(before), isAlive(self)]',
    "self.trapExit = true; void self.spawnLink(() => { throw new Error('oops') })",
    'flush()',
    'flush()',
  ]);
  expect(stderr).toContain("** The shell <0.1> exited: 'boom'\n** It has restarted");
  expect(lines).toEqual([
    '[ false, true ]',
    expect.stringMatching(/^Shell got .*'EXIT', pid: <0.\d>, reason: Error: oops }$/),
  ]);
});

test("Erlang's commands work behind variables of their names, redact, and show names as text", async () => {
  const { stdout, stderr } = await shell([
    "const Vault = defineServer({ init: () => 'secret', redact: () => 'hidden', handleCast: { poke: (_, s) => noreply(s) } })",
    "const tree = await defineSupervisor({ children: [Vault.child(undefined, { name: 'va\\x1b[2Jult' })] }).start()",
    'const pid = (await tree.whichChildren())[0].pid',
    'tree(); i(); regs(); help(); status()',
    '[pid(pid.id), pid(String(pid)), pid(0, pid.id, 0)].every((each) => each === pid)',
    'state(pid.id)',
    'i(pid)',
    'trace(pid)',
    "Vault.named(pid).cast('poke')",
    "state('nobody')",
  ]);
  expect(stdout).toContain('└─ va\\x1b[2Jult <0.3> (server)');
  expect(stdout).toMatch(/<0.3> +va\\x1b\[2Jult +server +waiting +0/);
  expect(stdout).toContain("true\n'hidden'\n");
  expect(stdout).toContain("<0.3> new state 'hidden'");
  expect(stdout).not.toContain('secret');
  expect(stdout).not.toContain('\x1b');
  expect(stderr).toBe("Uncaught WhitebeamError [noproc]: There is no process 'nobody' in this thread\n");
});

test('a wait that nothing can end is an error, and a signal ends a shell that waits', async () => {
  expect(await shell(['self.receive()'])).toMatchObject({
    exitCode: 1,
    stderr: expect.stringContaining('Line 1 waits'),
  });
  const child = runBin('whitebeam', ['-e', '1\nself.sleep(60000)']);
  await seen(child.stdout, '1');
  child.kill('SIGTERM');
  expect((await child).exitCode).toBe(143);
});

test('every start of a module, cut at a line, is complete or waits for more; no cut hangs the parser', () => {
  const source = `${counter()}\nclass A<T> {\n  x?: T;\n}\ninterface B {\n  y: 1;\n}\nconst t = \`a\nb\`;\n/* c\n*/`;
  for (let end = 0; end <= source.length; end++) {
    try {
      parseInput(source.slice(0, end));
    } catch (error) {
      expect([error.name, source[end - 1] === '\n']).toEqual(['SyntaxError', false]);
    }
  }
  for (const start of ['{ a: 1,\n b: 2,', 'const f = (n: number) => {', '(n: number): number =>', 'f<{ a: 1 }>(1,']) {
    expect(parseInput(`${start}\n`), start).toBeUndefined();
  }
  expect(parseInput(source)).toBeDefined();
});

test('top puts the busiest process first, and tabs lists the tables', async () => {
  const { stdout, stderr } = await shell([
    'const spin = () => { for (const end = Date.now() + 5; Date.now() < end; ); }',
    "const hog = spawn(async (me) => { for (;;) spin(await me.sleep(0)); }, { name: 'hog' })",
    "createTable(self, { name: 'sessions' }).set('a', 1).set('b', 2)",
    'top({ duration: 100, limit: 1 })',
    "exit(hog, 'kill')",
    'tabs()',
  ]);
  expect(stdout, stderr).toMatch(/Pid +Name +Load.*\n<0\.\d+> +hog +[1-9]\d*\.\d%/);
  expect(stdout).toMatch(/sessions +plain +2 /);
});
