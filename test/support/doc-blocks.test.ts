import { afterAll, expect, test } from 'vitest';
import { findBlocks, stageBlocks } from './doc-blocks.js';

const cases = [
  ['passes a block that prints what it says', 'console.log(1 + 1); // prints: 2', undefined],
  ['passes `await using`', 'await using x = { async [Symbol.asyncDispose]() {} };', undefined],
  ['names a block for others to import', '// file: two.ts\nexport const two = 2;', undefined],
  ['lets a block import a named one', "import { two } from './two.js';\nconsole.log(two); // prints: 2", undefined],
  ['finds a type error, with its line', "\nconst n: number = 'x';", /^page.md:402: Type 'string'/],
  ['finds a throw', "throw new Error('boom');", /^exited with 1[^]*boom/],
  ['finds a wait that never ends', 'await new Promise(() => {});', /^exited with 13/],
  ['finds wrong output', 'console.log(3); // prints: 2', /^did not print "2"/],
  ['finds output out of order', "console.log('a\\nb');\n// prints: b\n// prints: a", /^did not print "a"/],
].map(([title, code, problem], index) => ({ title, problem, block: { page: 'page.md', line: index * 100, code } }));

const stage = stageBlocks(cases.map(({ block }) => block));
afterAll(() => stage.remove());

test.each(cases)('the docs check $title', async ({ block, problem }) => {
  expect(await stage.problems(block)).toEqual(problem ? [expect.stringMatching(problem)] : []);
});

test('finds TypeScript blocks, indented ones too, and no others', () => {
  const page = ['```sh', 'ls', '```', '- item', '  ```ts', '  a;', '  ```', '````md', '```ts', 'b;', '```', '````'];
  expect(findBlocks('page.md', page.join('\n'))).toEqual([{ page: 'page.md', line: 5, code: 'a;\n' }]);
});
