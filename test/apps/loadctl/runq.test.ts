import { describe, expect, test } from 'vitest';
import { exit, exited, getAlarms, isAlive, readStatuses, spawn, sys, whereis } from 'whitebeam';
import * as lc from 'whitebeam/loadctl';
import { settle } from 'whitebeam/testing';
import { BUSY, CALM, setUp } from './helpers.js';

describe('the credit algorithm', () => {
  test("follows the original's test vector with its preset, and goes on killing", async () => {
    let samples = 0;
    const readLoad = () => ({ ...CALM, runqLength: samples++ < 5 ? 9 : 8 });
    const { clock, where, member, alarms } = await setUp({ ...lc.presets.original, memoryEnabled: false, readLoad });
    const trace = [[0, lc.status(where).credit, false, 0]];
    for (let second = 1; second <= 19; second++) {
      const [before, victim] = [samples, member(2)];
      await clock.advance(1000);
      if (samples > before) trace.push([second, lc.status(where).credit, !isAlive(victim), alarms().length]);
      expect(lc.isOverloaded(where)).toBe(second >= 3 && second < 19);
    }
    expect(trace).toEqual([
      [0, 2, false, 0],
      [1, 1, false, 0],
      [2, 0, true, 0],
      [3, 0, true, 1],
      [7, 0, true, 1],
      [10, 1, false, 1],
      [13, 2, false, 1],
      [16, 3, false, 1],
      [19, 3, false, 0],
    ]);
  });

  test.each([{ lag: 51 }, { wait: 51 }, { utilization: 1 }, { lag: NaN }])(
    'raises the flag within a second of %o, and lowers it within two',
    async (reading) => {
      const { clock, where, load } = await setUp();
      load.now = { ...CALM, ...reading };
      await clock.advance(1000);
      expect(lc.isOverloaded(where)).toBe(true);
      expect(getAlarms(where)).toMatchObject([
        { id: 'lc_runq_alarm', description: { node: expect.any(String), runqLength: 0, memory: expect.any(Number) } },
      ]);
      load.now = CALM;
      await clock.advance(2000);
      expect([lc.isOverloaded(where), getAlarms(where)]).toEqual([false, []]);
    },
  );

  test('gives no credit back while utilisation stays high', async () => {
    const { clock, where, load, overload } = await setUp();
    await overload();
    load.now = { ...CALM, utilization: 0.9 };
    await clock.advance(10_000);
    expect(lc.status(where)).toMatchObject({ overloaded: true, credit: 0 });
  });

  test('lowers the flag when the full credit is set below what is left', async () => {
    const { clock, where, load, overload, settings } = await setUp();
    await overload();
    load.now = CALM;
    while (lc.status(where).credit < 2) await clock.advance(100);
    lc.putConfig({ ...settings, credit: 1 }, where);
    await clock.advance(200);
    expect(lc.isOverloaded(where)).toBe(false);
  });
});

describe('a blocked event loop', () => {
  test('is overloaded although it gives few samples, each weighed by its time', async () => {
    const { clock, where } = await setUp({ readLoad: undefined });
    await clock.stall(450);
    await clock.stall(450);
    expect(lc.isOverloaded(where)).toBe(true);
  });

  test.each([300, 60_000])('raises, kills and refuses nothing for one pause of %i ms', async (pause) => {
    const { clock, where, member } = await setUp({ readLoad: undefined });
    const lowest = member(0);
    await clock.stall(pause);
    expect(lc.status(where).load.lag).toBe(pause - 200);
    for (let step = 0; step < 20; step++) {
      expect([lc.isOverloaded(where), lc.admit(0, where), isAlive(lowest)]).toEqual([false, true, true]);
      await clock.advance(100);
    }
    expect(lc.status(where).credit).toBe(3);
  });
});

describe('killing', () => {
  test('takes the lowest early, then the groups up to the threshold in order, and late joiners', async () => {
    const { clock, where, load, member } = await setUp({ killPriority: 10 });
    const deaths = [];
    for (const priority of [10, 11, 2, 0, 1]) {
      void exited(member(priority)).then((reason) => deaths.push([priority, reason]));
    }
    load.now = BUSY;
    await clock.advance(400);
    expect([deaths, lc.isOverloaded(where)]).toEqual([[[0, 'killed']], false]);
    await clock.advance(100);
    expect(deaths).toEqual([0, 1, 2, 10].map((priority) => [priority, 'killed']));
    await clock.advance(5000);
    const late = member(2);
    await clock.advance(200);
    expect(isAlive(late)).toBe(false);
    expect(readStatuses(where)).toMatchObject([
      { title: 'loadctl', values: { overloaded: true, credit: 0, kills: 5 } },
    ]);
    expect(readStatuses(where)[0].rows.slice(2)).toEqual([
      { priority: 2, members: 0, kills: 2 },
      { priority: 10, members: 0, kills: 1 },
      { priority: 11, members: 1, kills: 0 },
    ]);
  });

  test('counts joins, and takes self or a name', async () => {
    const { where, member, overload } = await setUp();
    const [left, twice] = [member(1), member(1)];
    lc.join(twice, 1, where);
    expect([lc.leave(left, 1, where), lc.leave(left, 1, where), lc.leave(twice, 1, where)]).toEqual([
      true,
      false,
      true,
    ]);
    const own = spawn((self) => (lc.join(self, 2), self.receive()), where);
    const named = spawn((self) => self.receive(), { ...where, name: 'named' });
    lc.join('named', 0, where);
    await overload();
    expect([left, twice, own, named].map((pid) => isAlive(pid))).toEqual([true, false, false, false]);
    for (const priority of [-1, 1.5, '1', undefined]) expect(() => lc.join(left, priority, where)).toThrow(/priority/);
    for (const nobody of ['nobody', 1, undefined]) expect(() => lc.join(nobody, 1, where)).toThrow(/must be/);
  });

  test('can be turned off', async () => {
    const { where, member, overload } = await setUp({ killPriority: false });
    const lowest = member(0);
    await overload();
    expect([lc.isOverloaded(where), isAlive(lowest)]).toEqual([true, true]);
  });
});

describe('maydelay', () => {
  test('gives false, timeout, or ok a few waiters at a time', async () => {
    const { clock, where, load, overload } = await setUp();
    expect(await lc.maydelay(100, where)).toBe(false);
    await overload();
    expect(await lc.maydelay(0, where)).toBe('timeout');
    const impatient = lc.maydelay(100, where);
    const released = [];
    for (let n = 0; n < 42; n++) void lc.maydelay(Infinity, where).then((outcome) => released.push([n, outcome]));
    await clock.advance(100);
    expect(await impatient).toBe('timeout');
    load.now = CALM;
    while (lc.isOverloaded(where)) await clock.advance(50);
    expect(released).toHaveLength(2);
    load.now = BUSY;
    await clock.advance(5000);
    expect(released).toHaveLength(20);
    await lc.stopRunqFlagman(1000, where);
    await clock.advance(1000);
    expect(released).toEqual(Array.from({ length: 42 }, (_, n) => [n, 'ok']));
  });

  test('ends with its signal or its process', async () => {
    const { where, overload } = await setUp();
    await overload();
    const controller = new AbortController();
    const aborted = lc.maydelay(Infinity, { ...where, signal: controller.signal });
    const pid = spawn((self) => lc.maydelay(Infinity, { self }), where);
    await settle();
    expect(lc.status(where).waiting).toBe(2);
    controller.abort('enough');
    exit(pid, 'kill');
    await expect(aborted).rejects.toBe('enough');
    await settle();
    expect(lc.status(where).waiting).toBe(0);
    await expect(lc.maydelay(-1, where)).rejects.toMatchObject({ code: 'badarg' });
  });
});

describe.each([
  ['runq', 'lc_runq_alarm', lc.isOverloaded, lc.stopRunqFlagman, lc.restartRunqFlagman],
  ['memory', 'lc_mem_alarm', lc.isHighMem, lc.stopMemFlagman, lc.restartMemFlagman],
])('the %s flagman', (kind, alarm, flag, stop, restart) => {
  const raised = async () => {
    const rig = await setUp({ memoryEnabled: true, memoryThreshold: 1e-9 });
    await rig.overload();
    const signs = () => [flag(rig.where), rig.alarms().includes(alarm)];
    expect(signs()).toEqual([true, true]);
    return { ...rig, signs };
  };

  test('stops and restarts', async () => {
    const { clock, where, signs, alarms } = await raised();
    await expect(restart(where)).rejects.toMatchObject({ code: 'running' });
    await stop(undefined, where);
    expect([...signs(), alarms().length]).toEqual([false, false, 1]);
    await stop(10, where);
    await clock.advance(5000);
    expect(signs()).toEqual([false, false]);
    await restart(where);
    await clock.advance(1000);
    expect(signs()).toEqual([true, true]);
  });

  test('still stops after a timeout', async () => {
    const { clock, where, signs } = await raised();
    await sys.suspend('loadctl.supervisor', where);
    const stopping = stop(50, where).catch((error) => error.code);
    await clock.advance(50);
    expect(await stopping).toBe('timeout');
    await sys.resume('loadctl.supervisor', where);
    await settle();
    expect(signs()).toEqual([false, false]);
  });

  test('is disabled and enabled by its setting', async () => {
    const { clock, where, signs, settings } = await raised();
    lc.putConfig({ ...settings, [`${kind}Enabled`]: false }, where);
    await clock.advance(1000);
    expect(signs()).toEqual([false, false]);
    await expect(restart(where)).rejects.toMatchObject({ code: 'disabled' });
    lc.putConfig(settings, where);
    await clock.advance(1000);
    expect(signs()).toEqual([true, true]);
  });

  test('leaves nothing stuck when it is killed, and comes back', async () => {
    const { clock, where, signs, settings } = await raised();
    lc.putConfig({ ...settings, readLoad: () => CALM, memoryThreshold: 1 }, where);
    exit(`loadctl.${kind}`, 'kill', where);
    await settle();
    expect(signs()).toEqual([false, false]);
    expect(whereis(`loadctl.${kind}`, where)).toBeDefined();
    lc.putConfig(settings, where);
    await clock.advance(1000);
    expect(signs()).toEqual([true, true]);
    await lc.application.stop(where);
    expect(signs()).toEqual([false, false]);
  });
});

describe('the configuration', () => {
  test('is replaced whole by putConfig, and laid over by the application', async () => {
    const { where } = await setUp({ credit: 9 });
    lc.putConfig({ maxLag: 70 }, where);
    lc.application.putConfig({ maxWait: 80 }, where);
    lc.getConfig(where).credit = 0;
    expect(lc.getConfig(where)).toEqual({ ...lc.presets.node, maxLag: 70, maxWait: 80 });
  });

  test.each([
    [{ credit: 0 }, /credit must be a whole number, 1 or more, but got 0/],
    [{ maxLag: 1, memoryThreshold: 75 }, /memoryThreshold must be/],
    [{ interval: NaN }, /interval must be/],
    [{ killPriority: '2' }, /killPriority must be/],
    [{ intervall: 5 }, /unknown option "intervall"/],
    [{ run_queue_f3: 1 }, /"run_queue_f3"; here it is called killPriority/],
    [null, /must be an object/],
  ])('refuses %o by name and stays as it was', async (bad, message) => {
    const { where } = await setUp({ credit: 9 });
    const before = lc.getConfig(where);
    expect(() => lc.putConfig(bad, where)).toThrow(message);
    expect(() => lc.application.putConfig(bad, where)).toThrow(message);
    await expect(lc.start(bad, where)).rejects.toMatchObject({ code: 'badarg' });
    await expect(lc.application.start(bad, where)).rejects.toThrow(message);
    expect(lc.getConfig(where)).toEqual(before);
  });
});
