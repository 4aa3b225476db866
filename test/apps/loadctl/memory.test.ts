import { writeFileSync } from 'node:fs';
import { totalmem } from 'node:os';
import { expect, test } from 'vitest';
import { getAlarms } from 'whitebeam';
import { admit, isHighMem, status } from 'whitebeam/loadctl';
import { runScript, tempDir } from '../../support/index.js';
import { setUp } from './helpers.js';

const UNLIMITED = 9223372036854771712n;
const host = (available) => ({ 'proc/meminfo': `MemTotal:  1000 kB\nMemFree: 1 kB\nMemAvailable: ${available} kB\n` });
const v2 = (path, max, current, cache = 0) => ({
  [`sys/fs/cgroup${path}/memory.max`]: `${max}\n`,
  [`sys/fs/cgroup${path}/memory.current`]: `${current}\n`,
  [`sys/fs/cgroup${path}/memory.stat`]: `active_file 7\ninactive_file ${cache}\n`,
});
const v1 = (path, limit, usage, stat = '') => ({
  [`sys/fs/cgroup/memory${path}/memory.limit_in_bytes`]: `${limit}\n`,
  [`sys/fs/cgroup/memory${path}/memory.usage_in_bytes`]: `${usage}\n`,
  [`sys/fs/cgroup/memory${path}/memory.stat`]: `inactive_file 1\n${stat}`,
});
const high = (path, bytes) => ({ [`sys/fs/cgroup${path}/memory.high`]: `${bytes}\n` });
const cgroup = (text) => ({ 'proc/self/cgroup': text });
const inV2 = cgroup('0::/pod/app\n');
const inV1 = cgroup('5:cpu:/other\n4:memory:/pod/app\n0::/\n');
const watch = (systemRoot) => setUp({ memoryEnabled: true, systemRoot });

test.each([
  ['a v2 container', [inV2, v2('/pod/app', 1000, 800)], 'cgroup2', 0.8],
  ['a v1 container', [inV1, v1('/pod/app', 1000, 800)], 'cgroup1', 0.8],
  ['a calm container on a busy host', [host(10), inV2, v2('/pod/app', 1000, 300)], 'cgroup2', 0.3],
  ['an unlimited v2 group', [host(100), inV2, v2('/pod/app', 'max', 5)], 'host', 0.9],
  ['an unlimited v1 group', [host(100), inV1, v1('/pod/app', UNLIMITED, 5)], 'host', 0.9],
  ['a v2 ancestor', [inV2, v2('/pod/app', 'max', 5), v2('/pod', 1000, 900)], 'cgroup2', 0.9],
  ['memory.high', [inV2, v2('/pod/app', 2000, 800), high('/pod/app', 1000)], 'cgroup2', 0.8],
  ["an ancestor's memory.high", [inV2, v2('/pod', 'max', 900), high('/pod', 1000)], 'cgroup2', 0.9],
  ['a v1 ancestor that siblings fill', [inV1, v1('/pod/app', 500, 50), v1('/pod', 1000, 900)], 'cgroup1', 0.9],
  ['a hidden v1 ancestor', [inV1, v1('', UNLIMITED, 800, 'hierarchical_memory_limit 1000\n')], 'cgroup1', 0.8],
  ["a group at the mount's root", [inV2, v2('', 1000, 750)], 'cgroup2', 0.75],
  ['a path outside the namespace', [cgroup('0::/../..\n'), v2('', 1000, 600)], 'cgroup2', 0.6],
  ['shared controllers and a colon', [cgroup('3:cpu,memory:/a:b\n'), v1('/a:b', 1000, 600)], 'cgroup1', 0.6],
  ['v2 cache', [inV2, v2('/pod/app', 1000, 990, 690)], 'cgroup2', 0.3],
  ['v1 cache', [inV1, v1('/pod/app', 1000, 990, 'total_inactive_file 690\n')], 'cgroup1', 0.3],
  ['host cache', [{ 'proc/meminfo': 'MemTotal: 100 kB\nMemFree: 5 kB\nBuffers: 5 kB\nCached: 60 kB\n' }], 'host', 0.3],
  ['no final newline', [inV2, v2('', 1, 800), { 'sys/fs/cgroup/memory.max': '1000' }], 'cgroup2', 0.8],
  ['a garbled v2 file', [inV1, v2('', 1000, 'junk'), v1('/pod/app', 1000, 400)], 'cgroup1', 0.4],
  ['an unreadable file', [inV2, { 'sys/fs/cgroup/pod/app/memory.max/folder': '' }], 'host', 0.5],
  ['a limit of zero', [inV2, v2('', 0, 5)], 'host', 0.5],
])('reads %s', async (_, files, source, usage) => {
  const { where, alarms } = await watch(tempDir(Object.assign(host(500), ...files)));
  expect(status(where).memory).toMatchObject({ source, usage });
  expect([isHighMem(where), alarms()]).toEqual(usage >= 0.75 ? [true, ['lc_mem_alarm']] : [false, []]);
});

test('asks the operating system where there are no such files', async () => {
  const { memory } = status((await watch(tempDir())).where);
  expect(memory.source === 'heap' || memory.total === totalmem()).toBe(true);
  expect(memory.usage).toBeGreaterThan(0);
});

test('follows each sample, and neither kills nor refuses', async () => {
  const root = tempDir({ ...host(500), ...v2('', 1000, 800) });
  const { clock, where, member } = await watch(root);
  member(0);
  await clock.advance(3000);
  expect(getAlarms(where)[0].description).toMatchObject({ memUsage: 0.8, total: 1000, cpu: expect.any(Number) });
  expect([status(where).kills, admit(0, where)]).toEqual([0, true]);
  writeFileSync(`${root}/sys/fs/cgroup/memory.current`, '749\n');
  await clock.advance(1000);
  expect([isHighMem(where), getAlarms(where)]).toEqual([false, []]);
});

test.each([
  '--max-old-space-size=64',
  '--max-heap-size=80',
  '--max-heap-size=160 --max-semi-space-size=32',
  '--max_old_space_size=64 --max_semi_space_size=32',
])('raises the flag before a heap of %s runs out', async (flags) => {
  const { stdout } = await runScript(
    `import { setTimeout as sleep } from 'node:timers/promises';
    import { isHighMem, start, status } from 'whitebeam/loadctl';
    await start({ memoryInterval: 1, systemRoot: ${JSON.stringify(tempDir(host(900)))} });
    const kept = [];
    for (; !isHighMem(); await sleep(2)) kept.push(new Array(128 * 1024).fill(0.5));
    console.log(status().memory.source, kept.length > 20);`,
    { nodeArgs: flags.split(' ') },
  );
  expect(stdout).toBe('heap true\n');
});
