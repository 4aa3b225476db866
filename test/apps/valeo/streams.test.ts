import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test } from 'vitest';
import { exited, readStatuses } from 'whitebeam';
import { defineProgram } from 'whitebeam/valeo';
import { createFramer, toPacket } from '#dist/apps/valeo/framing.js';
import { tempDir } from '../../support/index.js';
import { record, sh, testRuntime } from './helpers.js';

const zeros = (count) => ({ command: 'head', args: ['-c', String(count), '/dev/zero'] });

describe('output', () => {
  test.each([
    [1e6, () => sleep(2)],
    [120e6, () => {}],
  ])('of %d bytes all comes before the exit', async (count, pause) => {
    let bytes = 0;
    let atExit;
    const Counter = defineProgram({
      handleInfo(message) {
        if (message.type === 'exit') atExit = [bytes, message.status];
        else bytes += message.data.length;
        return pause();
      },
    });
    await Counter.start(zeros(count), { runtime: testRuntime() });
    await expect.poll(() => atExit).toEqual([count, 0]);
  });

  test.each(['chunk', 'line'])('by %s holds the program back, even without newlines', async (framing) => {
    const [cwd, runtime] = [tempDir(), testRuntime()];
    let release;
    const held = new Promise((resolve) => (release = resolve));
    let bytes = 0;
    const Slow = defineProgram({ handleInfo: ({ data }) => ((bytes += data?.length ?? 0), held) });
    const options = { ...sh('head -c 10000000 /dev/zero; : >done'), cwd, framing, maxFrame: 1000 };
    const program = await Slow.start(options, { runtime });
    const waiting = () => readStatuses({ runtime })[0].rows[0].waiting;
    await expect.poll(waiting).toBeGreaterThan(200_000);
    await sleep(100);
    expect(waiting()).toBeLessThan(500_000);
    expect(existsSync(join(cwd, 'done'))).toBe(false);
    release();
    expect(await exited(program.pid)).toBe('normal');
    expect(bytes).toBe(10_000_000);
  });

  test('is not awaited for ever when a process outside the group holds the pipe', async () => {
    const script = `const child = child_process.spawn('sleep', ['60'], { detached: true, stdio: 'inherit' });
      child.unref(); console.log(String(child.pid))`;
    const { texts, ended } = await record({ command: process.execPath, args: ['-e', script] });
    expect(await ended).toBe('normal');
    const escaped = Number(texts()[0]);
    expect(escaped).toBeGreaterThan(1);
    onTestFinished(() => void process.kill(escaped));
  });

  test('keeps its streams apart, or joins them in order', async () => {
    const options = { ...sh('echo 1; echo 2 >&2; printf "3\\r\\n\\n4"'), framing: 'line' };
    const apart = await record(options, testRuntime({ freezeMessages: true }));
    const joined = await record({ ...options, stderrToStdout: true });
    await Promise.all([apart.ended, joined.ended]);
    expect([apart.texts(), apart.texts('stderr')]).toEqual([['1', '3', '', '4'], ['2']]);
    expect(joined.texts()).toEqual(['1', '2', '3', '', '4']);
  });
});

describe('input', () => {
  test.each([1, 2, 4])('goes out and comes back as packets with a prefix of %d', async (packet) => {
    const { program, texts, ended } = await record({ command: 'cat', framing: { packet } });
    const sent = ['héllo', '', 'x'.repeat(255)];
    for (const text of sent) await program.write(text);
    program.end();
    await ended;
    expect(texts()).toEqual(sent);
  });

  test('refuses a packet that is too long, either way', async () => {
    const { program } = await record({ command: 'cat', framing: { packet: 1 } });
    await expect(program.write('x'.repeat(256))).rejects.toMatchObject({ code: 'frame_too_large' });
    const { ended } = await record({ ...sh('echo not a packet; cat'), framing: { packet: 4 } });
    expect(await ended).toMatchObject({ code: 'frame_too_large' });
  });

  test.each(['exit 7', 'exec <&-; sleep 0.1; exit 7'])('to `%s` is no error, and hides no status', async (script) => {
    const { program, ended } = await record(sh(script));
    expect(await program.write(Buffer.alloc(4e6))).toBe(false);
    expect(await ended).toMatchObject({ status: 7 });
    expect(await program.write('more')).toBe(false);
    expect(program.kill()).toBe(false);
    program.end();
  });

  test('that is never read has a limit', async () => {
    const { program } = await record(sh('sleep 60'));
    void program.write(Buffer.alloc(70 * 2 ** 20));
    await expect(program.write('more')).rejects.toMatchObject({ code: 'input_limit' });
  });
});

describe('framing does not depend on where chunks end', () => {
  const cuts = fc.array(fc.integer({ min: 1, max: 9 }), { minLength: 1 });
  function frames(bytes, sizes, framing, maxFrame) {
    const framer = createFramer('stdout', framing, maxFrame);
    const found = [];
    for (let at = 0, n = 0; at < bytes.length; n++) {
      found.push(...framer(bytes.subarray(at, (at += sizes[n % sizes.length]))));
    }
    return [...found, ...framer(undefined)];
  }

  test('for lines', () => {
    const lines = fc.array(fc.string({ unit: fc.constantFrom('a', 'b', ' ') }));
    const check = (sent, ending, sizes, maxFrame) => {
      const found = frames(Buffer.from(sent.map((line) => line + ending).join('')), sizes, 'line', maxFrame);
      expect(found.filter(({ data }) => data.length > maxFrame)).toEqual([]);
      const text = found.map(({ data, partial }) => `${data}${partial ? '' : '\n'}`).join('');
      expect(text).toBe(sent.map((line) => `${line}\n`).join(''));
    };
    fc.assert(fc.property(lines, fc.constantFrom('\n', '\r\n'), cuts, fc.integer({ min: 1, max: 12 }), check));
  });

  test('for packets', () => {
    const check = (sent, packet, sizes) => {
      const bytes = Buffer.concat([...sent.map((body) => toPacket(body, packet)), toPacket('cut', packet)]);
      const found = frames(bytes.subarray(0, -1), sizes, { packet }, 100);
      expect(found.pop()).toMatchObject({ data: Buffer.from('cu'), partial: true });
      expect(found.map(({ data }) => new Uint8Array(data))).toEqual(sent);
    };
    fc.assert(fc.property(fc.array(fc.uint8Array()), fc.constantFrom(1, 2, 4), cuts, check));
  });
});
