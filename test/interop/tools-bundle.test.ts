import { join } from 'node:path';
import { build } from 'esbuild';
import { expect, test } from 'vitest';
import { root, runNode, tempDir } from '../support/index.js';

const contents = `
  import { admit, start, status } from 'whitebeam/loadctl';
  import { sample } from 'whitebeam/quartz';
  import { defineProgram, runProgram } from 'whitebeam/valeo';

  async function main() {
    await start();
    console.log(admit(), status().process.memory > 0, status().memory.total > 0);
    console.log((await runProgram({ command: 'tr', args: ['a', 'b'], input: 'aa' })).stdout);
    const cat = await defineProgram().start({ command: 'cat', pidFile: 'cat.pid' });
    console.log((await cat.usage()).processes);
    await cat.stop();
    console.log(sample('CRON_TZ=Asia/Tokyo 0 9 LW * *', 1, { after: '2026-01-01' }).times[0].toISOString());
  }
  main();`;

test.each([
  ['esm', 'main.mjs'],
  ['cjs', 'main.cjs'],
])('loadctl, valeo and quartz work in a bundle of the format %s, with no file beside it', async (format, name) => {
  const cwd = tempDir();
  const outfile = join(cwd, name);
  const stdin = { contents, resolveDir: root };
  await build({ stdin, bundle: true, minify: true, platform: 'node', format, outfile, logLevel: 'error' });
  const { stdout, stderr } = await runNode([outfile], { cwd });
  expect([stdout, stderr]).toEqual(['true true true\nbb\n1\n2026-01-30T00:00:00.000Z\n', '']);
});
