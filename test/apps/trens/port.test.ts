import fc from 'fast-check';
import { afterEach, expect, test } from 'vitest';
import { createRuntime, exit, exited, isAlive, readStatuses, spawn, whereis } from 'whitebeam';
import { application, convert, encode, open } from 'whitebeam/trens';

const bytes = (hex) => Buffer.from(hex.replaceAll(' ', ''), 'hex');
const ok = (hex) => ({ status: 'ok', output: bytes(hex) });

async function portFor(...settings) {
  const port = await open();
  await port.setenc(...settings);
  return port;
}

afterEach(() => application.stop());

test('an incomplete rest is handed back, to be sent again', async () => {
  const port = await portFor('shift-jis', 'utf-8');
  expect(await port.convert(bytes('41 82'), { eol: true })).toEqual({ ...ok('41'), status: 'more', rest: bytes('82') });
  expect(await port.convert(bytes('82a0'))).toEqual(ok('e38182'));
});

test('shift state and byte order last until eol or setenc', async () => {
  const port = await portFor('utf-16', 'utf-16');
  expect(await port.convert(bytes('feff 0041'))).toEqual(ok('fffe 4100'));
  expect(await port.convert(bytes('0042'), { eol: true })).toEqual(ok('4200 00000000'));
  expect(await port.convert(bytes('4300'))).toEqual(ok('fffe 4300'));
  await port.setenc('utf-8', 'iso-2022-jp');
  expect(await port.convert('あ')).toEqual(ok('1b2442 2422 1b2842'));
});

test('no cut and no chunk size changes the result', async () => {
  const port = await open();
  const encoding = fc.constantFrom('UTF-7', 'UTF-8', 'UTF-16', 'ISO-2022-JP', 'GB18030', 'BIG5-HKSCS', 'CP1258');
  const text = fc.string({ unit: fc.constantFrom(...'a¥Ê\u0304\u0301あ中😀'), size: 'medium' });
  const sizes = fc.array(fc.nat(30));
  const check = async (from, to, text, sizes, chunkSize) => {
    await port.setenc(from, to, 'ignore');
    const input = encode(text, from, { mode: 'ignore' });
    const parts = [];
    let [at, rest] = [0, bytes('')];
    for (const size of [...sizes, Infinity]) {
      const piece = Buffer.concat([rest, input.subarray(at, (at += size))]);
      const result = await port.convert(piece, { chunkSize, partial: size < Infinity });
      parts.push(result.output);
      rest = result.rest ?? bytes('');
    }
    expect(Buffer.concat(parts)).toEqual(convert(input, { from, to, mode: 'ignore' }));
  };
  await fc.assert(fc.asyncProperty(encoding, encoding, text, sizes, fc.integer({ min: 4, max: 40 }), check));
});

test('bad input fails the call, with an offset into its input, and the port goes on', async () => {
  const port = await portFor('utf-8', 'latin1');
  await port.convert('abc');
  const expected = { code: 'unmappable_character', offset: 2, output: bytes('e9') };
  await expect(port.convert('é€')).rejects.toMatchObject(expected);
  await expect(port.setenc('utf-8', 'klingon')).rejects.toMatchObject({ code: 'unknown_encoding' });
  expect(await port.convert('é')).toEqual(ok('e9'));
});

test('wrong use is refused', async () => {
  const port = await open();
  await expect(port.convert('a')).rejects.toMatchObject({ code: 'no_encoding' });
  await expect(port.setenc('utf8', 'utf8', 'lenient')).rejects.toMatchObject({ code: 'badarg' });
  await port.setenc('utf8', 'utf8');
  for (const options of [{ chunkSize: 3 }, { chunkSize: 10 * 2 ** 20 + 1 }, { eol: true, partial: true }]) {
    await expect(port.convert('a', options)).rejects.toMatchObject({ code: 'badarg' });
  }
  await expect(port.convert(7)).rejects.toMatchObject({ code: 'badarg' });
  for (const chunkSize of [4, 10 * 2 ** 20]) expect(await port.convert('a', { chunkSize })).toEqual(ok('61'));
});

test('a large input lets other calls through', async () => {
  const [slow, quick] = [await portFor('latin1', 'utf8'), await portFor('latin1', 'utf8')];
  const large = slow.convert(Buffer.alloc(2e6, 0xe9));
  expect(await Promise.race([large, quick.convert(bytes('41'))])).toEqual(ok('41'));
  expect((await large).output.equals(Buffer.alloc(4e6, 'é'))).toBe(true);
});

test('close waits for calls in hand, and later ones fail', async () => {
  const port = await portFor('latin1', 'utf8');
  const [result] = await Promise.all([port.convert(Buffer.alloc(1e6)), port.close(), port.close()]);
  expect(result.output.length).toBe(1e6);
  await expect(port.convert(bytes('41'))).rejects.toMatchObject({ code: 'noproc' });
});

test.each(['normal', 'kill'])('a port ends with its owner (%s), in whose runtime it runs', async (reason) => {
  const runtime = createRuntime();
  const port = await new Promise((resolve) => {
    const body = async (self) => {
      resolve(await open({ self }));
      await self.receive();
    };
    spawn(body, { runtime, name: 'owner' });
  });
  expect([application.running({ runtime })?.name, application.running()]).toEqual(['trens', undefined]);
  const [owner, ended] = [whereis('owner', { runtime }), exited(port.pid)];
  if (reason === 'kill') exit(owner, 'kill');
  else spawn((self) => self.send(owner, 'done'), { runtime });
  expect(await ended).toBe('normal');
});

test('a port ends with its signal, and with the application', async () => {
  const controller = new AbortController();
  const [first, second] = [await open({ signal: controller.signal }), await open({ name: 'port' })];
  const ended = exited(first.pid);
  controller.abort();
  expect(await ended).toBe('normal');
  expect(whereis('port')).toBe(second.pid);
  await application.stop();
  expect(isAlive(second.pid)).toBe(false);
});

test('a port shows what it has done', async () => {
  await (await portFor('latin1', 'utf8')).convert(bytes('e9'));
  expect(readStatuses()).toMatchObject([{ title: 'trens', rows: [{ from: 'latin1', bytesIn: 1, bytesOut: 2 }] }]);
});
