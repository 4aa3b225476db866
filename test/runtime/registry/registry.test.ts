import { expect, test } from 'vitest';
import { createRegistry, defineServer, exit, pg, reply, whereis } from 'whitebeam';
import { settle } from 'whitebeam/testing';
import { failure, idle, testRuntime } from '../../support/index.js';

const Room = defineServer({ init: (topic) => topic, handleCall: { topic: (_, topic) => reply(topic, topic) } });

test('a name clash fails the start at once, and names the holder', async () => {
  const { here } = testRuntime();
  for (const name of ['room', createRegistry().via('lobby')]) {
    const { pid } = await Room.start('first', { ...here, name });
    const error = await failure(Room.start('second', { ...here, name }));
    expect(error).toMatchObject({ code: 'already_started', holder: pid, message: expect.stringContaining(`${pid}`) });
    expect(await Room.named(name, here).call('topic')).toBe('first');
  }
});

test('duplicate keys and groups broadcast to each member', async () => {
  const { self, probe, here } = testRuntime();
  const topics = createRegistry({ keys: 'duplicate' });
  const other = self.spawn(async (me) => me.send(self, [await me.receive(), await me.receive()]));
  for (const [value, member] of [self, other].entries()) {
    topics.register(member, 'news', value);
    pg.join('all', member, here);
  }
  expect(topics.lookup('news')).toEqual([
    { pid: self.pid, value: 0 },
    { pid: other, value: 1 },
  ]);
  expect([topics.broadcast('news', 'a'), pg.broadcast('all', 'b', here)]).toEqual([2, 2]);
  expect(await probe.flush()).toEqual(['a', 'b', ['a', 'b']]);
  expect([pg.leave('all', self, here), pg.leave('all', self, here), pg.whichGroups(here)]).toEqual([true, false, []]);
});

test('every entry is gone before anyone hears of the exit', async () => {
  const { self, here } = testRuntime();
  const registry = createRegistry();
  const pid = self.spawn(idle, { name: 'named' });
  registry.register(pid, 'key');
  pg.join('group', pid, here);
  let seen;
  self.spawn((me) => {
    me.link(pid);
    me.defer(() => (seen = [whereis('named', here), registry.size, pg.getMembers('group', here)]));
    return idle(me);
  });
  await settle();
  exit(pid, 'kill');
  expect(seen).toEqual([undefined, 0, []]);
});
