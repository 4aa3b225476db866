import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { createProgress, paint } from '#dist/support/cli/index.js';

beforeEach(() => {
  vi.useFakeTimers({ toFake: ['performance'] });
  vi.stubEnv('TERM', 'xterm').stubEnv('NO_COLOR', '');
});
afterEach(() => void vi.useRealTimers().unstubAllEnvs());

function drawn(terminal) {
  const writes = [];
  using progress = createProgress({ label: 'copy', total: 200, stream: { ...terminal, write: (s) => writes.push(s) } });
  progress.update(1);
  vi.advanceTimersByTime(100);
  progress.update(100, 'a\nb');
  progress.update(101);
  return writes;
}

test('the bar is drawn now and then, on one line, and erased at the end', () => {
  expect(drawn({ isTTY: true })).toEqual(['\r\x1b[Kcopy [############------------] 50% a b', '\r\x1b[K']);
  expect(drawn({ isTTY: true, columns: 10 })[0]).toBe('\r\x1b[Kcopy [###');
});

test('a pipe gets no bar', () => {
  expect(drawn({})).toEqual([]);
});

test('colour needs a terminal and no NO_COLOR', () => {
  expect(paint('red', 'x', { isTTY: true })).toBe('\x1b[31mx\x1b[39m');
  expect(paint('red', 'x', {})).toBe('x');
  vi.stubEnv('NO_COLOR', '1');
  expect(paint('red', 'x', { isTTY: true })).toBe('x');
});
