import { expect, test } from 'vitest';
import { runNode } from '../support/index.js';

test('a crashed room loses no history, and the users of a killed node leave the list', async () => {
  const { stdout, exitCode } = await runNode(['dist/examples/chat/main.js']);
  const got = (user) =>
    [...stdout.matchAll(new RegExp(`^${user} gets (.*)`, 'gm'))].map(([, json]) => JSON.parse(json));
  expect(exitCode).toBe(0);
  expect(
    got('dee')[0]
      .history.map(({ text }) => text)
      .sort(),
  ).toEqual(['Hello from the east', 'Hello from the west']);
  expect(got('dee')[0].users).toEqual(expect.arrayContaining(['ada', 'bob', 'dee']));
  expect(
    got('ada')
      .flatMap(({ left }) => left ?? [])
      .sort(),
  ).toEqual(['bob', 'cy']);
  expect(got('eve')[0].users.sort()).toEqual(['ada', 'dee', 'eve']);
});
