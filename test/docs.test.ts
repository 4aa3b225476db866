import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, test } from 'vitest';
import { findBlocks, stageBlocks } from './support/doc-blocks.js';
import { root } from './support/paths.js';

const docs = existsSync(join(root, 'docs')) ? readdirSync(join(root, 'docs'), { recursive: true }) : [];
const blocks = ['README.md', 'CONTRIBUTING.md', ...docs.map((name) => `docs/${name}`)]
  .filter((page) => page.endsWith('.md') && existsSync(join(root, page)))
  .flatMap((page) => findBlocks(page, readFileSync(join(root, page), 'utf8')));

let stage;
beforeAll(() => void (stage = stageBlocks(blocks)));
afterAll(() => stage?.remove());

for (const block of blocks) {
  test.concurrent(`${block.page}:${block.line} compiles and runs`, async ({ expect }) => {
    expect((await stage.problems(block)).join('\n')).toBe('');
  });
}
