import { expect, test } from 'vitest';
import { exit, isGroupEvent, pg, spawn } from 'whitebeam';
import { startNode } from 'whitebeam/cluster';
import { idle, testRuntime } from '../../support/index.js';

test('a monitor gives the members, and then each join, update and leave with its data', async () => {
  const { self, probe, here } = testRuntime();
  const [ann, bob] = [spawn(idle, here), spawn(idle, here)];
  pg.join('room', ann, { data: { name: 'Ann' } });
  const { ref, members } = pg.monitor('room', self);
  expect(members).toEqual([{ pid: ann, data: { name: 'Ann' } }]);
  pg.join('elsewhere', bob);
  pg.join('room', bob, { data: 'here' });
  pg.join('room', bob);
  expect(pg.update('room', bob, 'away')).toBe(true);
  expect(pg.getPresence('room', here).map(({ data }) => data)).toEqual([{ name: 'Ann' }, 'away', 'away']);
  pg.leave('room', ann);
  expect([pg.leave('room', ann), pg.update('room', ann, 1)]).toEqual([false, false]);
  self.monitor(bob);
  exit(bob, 'kill');
  const events = await probe.flush();
  expect(events.pop().type).toBe('DOWN');
  expect(events.every((event) => isGroupEvent(event) && event.ref === ref && event.group === 'room')).toBe(true);
  expect(events.map(({ type, pid, data }) => [type, pid, data])).toEqual([
    ['JOIN', bob, 'here'],
    ['JOIN', bob, 'here'],
    ['UPDATE', bob, 'away'],
    ['LEAVE', ann, { name: 'Ann' }],
    ['LEAVE', bob, 'away'],
    ['LEAVE', bob, 'away'],
  ]);
  expect([pg.demonitor(ref), pg.demonitor(ref)]).toEqual([true, false]);
  pg.join('room', ann);
  expect(await probe.flush()).toEqual([]);
});

test('a monitor ends with its process, and a full mailbox loses no event', async () => {
  const { here, clock } = testRuntime();
  let ref;
  const heard = [];
  const watch = async (self) => {
    ({ ref } = pg.monitor('room', self));
    for (let n = 0; n < 3; n++) pg.join('room', self);
    for (let n = 0; n < 3; n++) heard.push((await self.receive()).type);
  };
  spawn(watch, { ...here, mailbox: { limit: 1 } });
  await clock.advance(1);
  expect(heard).toEqual(['JOIN', 'JOIN', 'JOIN']);
  expect(pg.demonitor(ref)).toBe(false);
});

test('data that could not reach another node is refused by its path, and changes nothing', () => {
  const { self, here } = testRuntime();
  startNode(here);
  expect(() => pg.join('room', self, { data: { socket: { close() {} } } })).toThrow('data.socket.close is a function');
  expect(pg.getMembers('room', here)).toEqual([]);
  expect(() => pg.update('room', self, Symbol())).toThrow('data is a symbol');
  expect(() => pg.monitor('', self)).toThrow('the group must be');
  expect(() => pg.demonitor(self.monitor(self))).toThrow('one from pg.monitor');
});
