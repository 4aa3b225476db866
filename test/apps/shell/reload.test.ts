import { expect, test } from 'vitest';
import { runScript, tempDir } from '../../support/index.js';
import { counter, shell } from './helpers.js';

const save = (source, file = 'counter.ts') => `require('fs').writeFileSync('${file}', ${JSON.stringify(source)})`;

test('c swaps running servers with their state kept, and a restart runs the new code', async () => {
  const { lines, stderr } = await shell(
    [
      "c('counter.ts')",
      "await Tree.start(); const counter = Counter.named('counter')",
      "counter.call('add', 2)",
      save(counter(2)),
      "c('counter')",
      "counter.call('describe')",
      save(counter(3, "codeChange() { throw new Error('no way') },")),
      "c('counter.ts')",
      save('export const x: number = ;'),
      "c('counter.ts')",
      "counter.call('describe')",
      save(counter(4, 'codeChange: (n: number, by: number) => n * by,')),
      "c('counter.ts', { extra: 10 })",
      "counter.call('describe')",
      "exit('counter', 'kill')",
      "counter.call('describe')",
      "c('missing.ts')",
    ],
    { 'counter.ts': counter() },
  );
  expect(lines[0]).toBe('Loaded counter.ts: Counter, Tree, default');
  expect(lines).toContain('Now running the new code: counter <0.3>, <0.2>');
  expect(lines.filter((line) => line.startsWith("'v"))).toEqual(["'v2 n=2'", "'v2 n=2'", "'v4 n=20'", "'v4 n=0'"]);
  expect(lines.at(-1)).toBe('terminated shutdown');
  expect(stderr).toContain('counter <0.3> keeps its old code: Error: no way');
  expect(stderr).toMatch(/counter\.ts:1:26: Unexpected token/);
  expect(stderr).toContain('missing.ts: no such file');
});

test('a module runs once for each load, finds its neighbours, and may be saved as people do', async () => {
  const { lines, stderr } = await shell(
    [
      "c('a.ts')",
      'sum',
      save('export const b = 5', 'b.ts'),
      "c('b.ts')",
      "c('a.ts')",
      'sum',
      "c('bad.ts')",
      save('export {}', 'bad.ts'),
      "c('bad.ts')",
    ],
    {
      'a.ts': "import { b } from './b.js'; import { c } from './c'; console.log('ran'); export const sum = b + c;",
      'b.ts': Buffer.from('\ufeffexport const b: number = 1;\r\n', 'utf16le'),
      'c.js': "\ufeffimport 'whitebeam/testing'; export const c = 10;",
      'bad.ts': Buffer.from("export const e = 'é'", 'latin1'),
    },
  );
  expect(lines.filter((line) => !/oaded/.test(line))).toEqual(['ran', '11', 'ran', '15']);
  expect(lines.at(-1)).toBe('Loaded bad.ts: no exports');
  expect(stderr).toContain('bad.ts: expected UTF-8');
});

test('with `build`, a source file replaces the module that was compiled from it', async () => {
  const dir = tempDir({
    'src/s.ts': "import { make } from './make.js'; export const S = make(2 as number);",
    'out/s.js': "import { make } from './make.js'; export const S = make(1);",
    'out/make.js': 'export const make = globalThis.make;',
  });
  const script = `
    import { defineServer, reply } from 'whitebeam';
    import { startShell } from 'whitebeam/shell';
    globalThis.make = (v) => defineServer({ handleCall: { v: () => reply(v, undefined) } });
    const s = await (await import('${dir}/out/s.js')).S.start();
    const code = "c('${dir}/src/s.ts')\\ns.call('v')";
    process.exitCode = await startShell({ code, variables: { s }, build: { rootDir: '${dir}/src', outDir: '${dir}/out' } });`;
  expect(await runScript(script)).toMatchObject({ exitCode: 0, stdout: expect.stringMatching(/\n2\n$/) });
});

test('c keeps registries and tables, exported or not, and says what it cannot keep', async () => {
  const bank = (first = '', options = '') => `
    import { createRegistry, createTable, defineServer, reply } from 'whitebeam';
    ${first}
    export const accounts = createRegistry(${options});
    const hidden = createRegistry();
    export let rates;
    export const Account = defineServer({
      init: (key, self) => (hidden.register(self, key), (rates = createTable(self).set('rate', 5))),
      handleCall: { knows: (key, table) => reply([accounts.size, hidden.lookup(key).length, table.get('rate')].join(), table) },
    });`;
  const { lines, stderr } = await shell(
    [
      "c('bank.ts')",
      "const a = await Account.start('a', { name: accounts.via('a') }), old = accounts",
      save(bank('export const added = createRegistry();'), 'bank.ts'),
      "c('bank.ts')",
      "const b = await Account.start('b', { name: accounts.via('b') })",
      "[await a.call('knows', 'a'), old.keys().join(), added.size].join(' ')",
      save(bank('createRegistry(); throw new Error("no");'), 'bank.ts'),
      "c('bank.ts')",
      save(bank(), 'bank.ts'),
      "c('bank.ts')",
      'await a.stop()',
      "b.call('knows', 'b')",
      save(bank('', "{ keys: 'duplicate' }"), 'bank.ts'),
      "c('bank.ts')",
    ],
    { 'bank.ts': bank() },
  );
  expect(
    lines.filter((line) => line.startsWith("'")),
    stderr,
  ).toEqual(["'2,1,5 a,b 0'", "'1,1,5'"]);
  expect(lines).toContain('The table lives on, but the new rates is not set; keep it in the state, or use findTable');
  expect(lines.filter((line) => line.includes('left behind'))).toEqual([
    expect.stringMatching(/registry accounts.*other options/),
  ]);
});
