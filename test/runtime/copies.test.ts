import { expect, test } from 'vitest';
import { runScript } from '../support/index.js';

test('import and require give one copy', async () => {
  const { stdout, stderr } = await runScript(`
    import { createRequire } from 'node:module';
    import { spawn } from 'whitebeam';
    console.log(createRequire(import.meta.url)('whitebeam').spawn === spawn);`);
  expect([stdout, stderr]).toEqual(['true\n', '']);
});

test('a second copy says so once, and so does each error that comes of mixing the two', async () => {
  const { stdout, stderr } = await runScript(`
    import * as ours from 'whitebeam';
    import theirs from '#dist/index.cjs';
    ours.defaultRuntime().configure({ logger: false });
    const Part = theirs.defineServer({ handleCall: { one: () => theirs.reply(1) } });
    const part = await Part.start(undefined, { name: 'part' });
    const mixed = await ours.defineServer({ handleCall: { one: () => theirs.reply(1) } }).start();
    for (const mix of [
      () => ours.defineSupervisor({ children: [Part.child()] }).start(),
      () => ours.send(part.pid, 1),
      () => ours.sys.getState('part'),
      () => Part.start(undefined, { runtime: ours.defaultRuntime() }),
      () => mixed.call('one'),
    ]) await Promise.resolve().then(mix).catch((error) => console.log(error.message.split('Two copies').length - 1));
    console.log(await part.call('one'));`);
  expect(stdout, stderr).toBe('1\n'.repeat(6));
  expect(stderr.match(/\[WHITEBEAM_COPIES\] Warning: Two copies of Whitebeam/g)).toHaveLength(1);
});
