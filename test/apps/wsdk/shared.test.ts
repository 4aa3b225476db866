import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import { setImmediate as turn } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { createRuntime, defineSupervisor, exit, exited, readStatuses } from 'whitebeam';
import { application, SharedWriter, startWriter, write } from 'whitebeam/wsdk';
import { runNode } from '../../support/index.js';
import { raw, resource, scan, tempFile } from './helpers.js';

const runtime = createRuntime({ logger: false });

async function expectKept(path, acknowledged) {
  const { records, error } = await scan(path);
  expect(error).toBeUndefined();
  expect(records.map(({ recordId }) => recordId)).toEqual(expect.arrayContaining(acknowledged));
  expect(records.filter(({ type }) => type === 'warcinfo')).toHaveLength(1);
}

test('serves many callers, refuses a bad record without dying, and finishes its queue on stop', async () => {
  const path = tempFile();
  const writer = await startWriter({ path, runtime, maxQueue: 50 });
  const { pid } = writer;
  await expect(writer.write({ type: 'response' })).rejects.toMatchObject({ code: 'invalid_record' });
  await expect(startWriter({ path, runtime })).rejects.toMatchObject({ code: 'locked' });
  expect([writer.pid, readStatuses({ runtime })[0].rows[0].path]).toEqual([pid, path]);
  const writes = Promise.allSettled(Array.from({ length: 51 }, (_, n) => writer.write(resource(n))));
  await application.stop({ runtime });
  expect((await writes).map(({ reason }) => reason?.code)).toEqual([...Array(50).fill(undefined), 'overloaded']);
  expect((await scan(path)).blocks.slice(1)).toEqual(Array.from({ length: 50 }, (_, n) => `body ${n}`));
});

test('a stalled stream holds up neither other callers nor a restart', async () => {
  const path = tempFile();
  await using writer = await startWriter({ path, runtime });
  const stalled = writer.write(resource(1, new PassThrough())).catch(({ code }) => code);
  const { recordId } = await writer.write(resource(2));
  exit(writer.pid, 'kill');
  expect(await stalled).toBe('exited');
  await expect.poll(() => writer.info().catch(() => {})).toMatchObject({ path });
  await expectKept(path, [recordId]);
});

test.each(['a.warc', 'a.warc.gz'])(
  'killed at any moment in a tree, keeps all that it acknowledged: %s',
  async (name) => {
    const path = tempFile(name);
    const children = [SharedWriter.child({ path }, { name: 'archive' })];
    const tree = await defineSupervisor({ intensity: 1000, children }).start(undefined, { runtime });
    const writer = SharedWriter.named('archive', { runtime });
    const acknowledged = [];
    let isOver = false;
    const callers = [10, 1000, 200_000].map(async (size) => {
      while (!isOver) {
        await writer.write(resource(size, Buffer.alloc(size))).then(
          ({ recordId }) => acknowledged.push(recordId),
          ({ code }) => (expect(['noproc', 'exited']).toContain(code), turn()),
        );
      }
    });
    for (let kills = 0; kills < 40; kills++) {
      // Every other kill comes soon after the start, while the file is being opened.
      for (const before = acknowledged.length; !writer.pid || (kills % 2 && acknowledged.length === before);)
        await turn();
      for (let turns = kills % 7; turns > 0; turns--) await turn();
      if (writer.pid) exit(writer.pid, 'kill');
    }
    isOver = true;
    await Promise.all(callers);
    await expect.poll(() => writer.info().catch(() => {})).toMatchObject({ path });
    await tree.stop();
    await expectKept(path, acknowledged);
  },
);

test('can be started again the instant it is killed, with no supervisor to wait', async () => {
  const path = tempFile();
  const first = await SharedWriter.start({ path }, { runtime });
  first.write(resource(1, Buffer.alloc(3e6))).catch(() => {});
  await turn();
  exit(first.pid, 'kill');
  await using second = await SharedWriter.start({ path }, { runtime });
  await expectKept(path, [(await second.write(resource(2))).recordId]);
});

test('after a kill, moves aside a torn record even if that holds an archive', async () => {
  const path = tempFile('a.warc');
  const { pid } = await SharedWriter.start({ path }, { runtime });
  exit(pid, 'kill');
  await exited(pid);
  appendFileSync(path, raw(raw('inner'), { length: 9999 }));
  const reported = [];
  await using writer = await SharedWriter.start({ path, onTorn: (torn) => reported.push(torn) }, { runtime });
  expect(reported).toEqual([{ ...(await writer.info()).torn, path }]);
  await expectKept(path, []);
});

test('what it acknowledged survives SIGKILL, which also frees the file', async () => {
  const path = tempFile();
  let printed = '';
  for (const count of [3, 7]) {
    const child = runNode([join(import.meta.dirname, 'fixtures/endless-writer.js'), path]);
    child.stdout.on('data', (chunk) => (printed += chunk));
    const before = printed.split('\n').length;
    await expect.poll(() => printed.split('\n').length).toBeGreaterThan(before + count);
    await expect(write(path)).rejects.toMatchObject({ code: 'locked' });
    child.kill('SIGKILL');
    await child;
  }
  await (await write(path, { runtime })).close();
  await expectKept(path, printed.trim().split('\n'));
});
