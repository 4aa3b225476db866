import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { expect, onTestFinished, test } from 'vitest';
import { exited } from 'whitebeam';
import { testRuntime } from '../../support/index.js';

test('a crash event has the name that the process held', async () => {
  const { self } = testRuntime();
  const names = [];
  const listener = (event) => names.push(event.name);
  subscribe('whitebeam:crash', listener);
  onTestFinished(() => void unsubscribe('whitebeam:crash', listener));
  await exited(self.spawn(() => Promise.reject(new Error('boom')), { name: 'cache' }));
  await expect.poll(() => names).toEqual(['cache']);
});
