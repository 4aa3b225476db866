import { join } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { exit, isAlive, supervisionTree } from 'whitebeam';
import { Scheduler } from 'whitebeam/quartz';
import { read } from 'whitebeam/wsdk';
import { archiver } from '#dist/examples/archiver/application.js';
import { SITE_PAGES, startSite } from '#dist/examples/archiver/site.js';
import { freePort, runBin, runNode, tempDir, testRuntime } from '../support/index.js';

test('the archiver decodes and stores pages, sheds bulk captures but no urgent one, and replays its log', async () => {
  const { stdout, stderr, exitCode } = await runNode(['dist/examples/archiver/main.js', '--out', tempDir()]);
  expect([stderr, exitCode]).toEqual(['', 0]);
  for (const title of ['東京の天気', 'Météo à Paris']) expect(stdout).toContain(`"title":"${title}"`);
  expect(stdout).toMatch(/bulk requests, of which [1-9]\d* were shed\n.* urgent requests, of which 0 were shed/);
  // The replay waits for the alarm to clear.
  expect(stdout).not.toMatch(/alarm set((?!alarm cleared).)*loadctl refused((?!alarm cleared).)*replayer sent/s);
  expect(stdout).not.toContain("exited: 'killed'");
  expect(stdout).toMatch(/replayer sent ([1-9]\d*) of \1 urgent requests again, and 0 got another status/);
  expect(stdout).toMatch(/holds \d{2,} records, with 0 problems/);
});

test('while random processes are killed, every acknowledged record is kept and the archive stays valid', async () => {
  const { runtime, here } = testRuntime({ realTime: true });
  const [site, folder, port] = [await startSite(), tempDir(), await freePort()];
  onTestFinished(site.close);
  await archiver.start({ site: site.url, pages: SITE_PAGES, schedule: '* * * * * *', folder, port }, here);
  const acknowledged = [];
  let storming = true;
  const client = async (page) => {
    while (storming) {
      const answer = fetch(`http://127.0.0.1:${port}/urgent${page}`, { method: 'POST' });
      const receipt = await answer.then((response) => response.json()).catch(() => pause(5));
      acknowledged.push(...(receipt?.records ?? []));
    }
  };
  const clients = [...SITE_PAGES, ...SITE_PAGES].map(client);
  const below = (node) => node.children.flatMap((child) => [child, ...below(child)]);
  const progress = (since) => expect.poll(() => acknowledged.length, { interval: 2 }).toBeGreaterThan(since);
  const killed = new Set();
  for (const [n, choice] of fc.sample(fc.noBias(fc.nat()), 80).entries()) {
    // Every other victim is a lasting one, of which the captures would otherwise take the place.
    const tree = supervisionTree('archiver', here);
    const candidates = n % 2 ? below(tree) : tree.children;
    const { pid, id } = candidates[choice % candidates.length];
    if (pid) exit(pid, 'kill');
    killed.add(id);
    await (n % 4 ? pause(choice % 10) : progress(acknowledged.length));
  }
  await progress(acknowledged.length);
  storming = false;
  await Promise.all(clients);
  const lasting = ['archive', 'summariser', 'captures', 'cron', 'crawl', 'front'];
  expect(lasting.filter((name) => killed.has(name) && isAlive(name, here))).toEqual(lasting);
  expect(await Scheduler.named('cron', here).jobs()).toHaveLength(SITE_PAGES.length);
  await runtime.stop();

  const archive = join(folder, 'pages.warc.gz');
  const stored = new Set();
  for await (const record of read(archive)) stored.add(record.recordId);
  expect(acknowledged.filter((id) => !stored.has(id))).toEqual([]);
  expect(await runBin('wsdk', ['check', archive])).toMatchObject({ exitCode: 0 });
});
