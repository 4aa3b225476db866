import { join } from 'node:path';
import { Linter } from 'eslint';
import tseslint from 'typescript-eslint';
import { expect, test } from 'vitest';
import { layers } from '../../scripts/eslint/layers.js';
import { noCycles } from '../../scripts/eslint/no-cycles.js';
import { root, tempDir } from '../support/paths.js';

function lint(rule, cwd, file, code) {
  const config = {
    files: ['**/*.ts'],
    languageOptions: { parser: tseslint.parser },
    plugins: { own: { rules: { rule } } },
    rules: { 'own/rule': 'error' },
  };
  return new Linter({ cwd }).verify(code, config, join(cwd, file)).map(({ message }) => message);
}

test.each([
  ['behaviours/a.ts', '../runtime/b.js'],
  ['apps/x/a.ts', '../../index.js'],
  ['apps/x/a.ts', '../../runtime/testing/index.js'],
  ['apps/x/a.ts', './deep/b.js'],
  ['apps/x/a.ts', '../y/index.js'],
  ['apps/x/a.ts', '../../support/cli/index.js'],
  ['examples/a.ts', 'whitebeam/testing'],
])('%s may import %s', (file, specifier) => {
  expect(lint(layers, root, file, `import '${specifier}';`)).toEqual([]);
});

test.each([
  ['runtime/a.ts', '../behaviours/b.js'],
  ['runtime/a.ts', '../support/b.js'],
  ['runtime/a.ts', '../index.js'],
  ['behaviours/a.ts', '../apps/x/index.js'],
  ['apps/x/a.ts', '../../runtime/b.js'],
  ['apps/x/a.ts', '#dist/runtime/b.js'],
  ['apps/x/a.ts', '../y/b.js'],
  ['support/a.ts', '../behaviours/b.js'],
  ['examples/a.ts', '../index.js'],
])('%s may not import %s, in any way', (file, specifier) => {
  const code = `import '${specifier}'; export * from '${specifier}'; import('${specifier}'); type T = import('${specifier}').T;`;
  expect(lint(layers, root, file, code)).toHaveLength(4);
});

test('a cycle is named, unless a step of it is types only', () => {
  const cycle = (last) => tempDir({ 'b.ts': "export * from './c.js';", 'c.ts': last });
  const check = (dir) => lint(noCycles, dir, 'a.ts', "import './b.js';");
  expect(check(cycle("import { a } from './a.js';"))).toEqual(['Import cycle: a.ts -> b.ts -> c.ts -> a.ts']);
  expect(check(cycle("import type { A } from './a.js';"))).toEqual([]);
});
