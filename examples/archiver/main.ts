/**
 * All seven tools in one service, taken through a busy minute in a few seconds. Without `--site` it archives a stand-in.
 *
 *     node dist/examples/archiver/main.js [--out FOLDER] [--site ORIGIN PATH...]
 */
import { mkdir, mkdtemp } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { defaultRuntime, formatTree, type LogFields, supervisionTree } from 'whitebeam';
import { runFlood } from 'whitebeam/flood';
import { maydelay, status } from 'whitebeam/loadctl';
import { changeTasksFile, type LoggedRequest, prepare, replay } from 'whitebeam/replayer';
import { check, read } from 'whitebeam/wsdk';
import { archiver } from './application.js';
import { defineFront } from './front.js';
import { SITE_PAGES, startSite } from './site.js';

const { values, positionals } = parseArgs({
  options: { site: { type: 'string' }, out: { type: 'string' } },
  allowPositionals: true,
});
const standIn = await startSite();
const site = values.site ?? standIn.url;
const pages = values.site === undefined ? SITE_PAGES : positionals.length > 0 ? positionals : ['/'];
const folder = values.out ?? (await mkdtemp(join(tmpdir(), 'archiver-')));
const log = join(folder, 'requests.log');
await mkdir(folder, { recursive: true });

// A capture that is shed is no news here.
const report = (fields: LogFields, message: string): unknown =>
  fields.action === 'not_restarted' || console.log(message);
defaultRuntime().configure({ logger: { error: report, warn: report, info() {} } });

await archiver.start({ site, pages, folder, schedule: '* * * * * *' });
console.log(formatTree(supervisionTree('archiver')!));
const front = `http://127.0.0.1:${(await defineFront(site, log).named('front').address()).port}`;
for (const page of pages) console.log(await (await fetch(`${front}/urgent${page}`, { method: 'POST' })).text());

// Each request to the front end is a request to the site, so a real one is spared this part.
if (values.site === undefined) {
  await overload();
  // The flag outlasts the flood, and while it is up even urgent requests can be refused at the replay's speed.
  await maydelay();
  await replayUrgent();
}

await defaultRuntime().stop();
standIn.close();
let [records, problems] = [0, 0];
for await (const record of read(join(folder, 'pages.warc.gz'))) {
  records++;
  problems += (await check(record)).length;
}
console.log(`${folder} holds ${records} records, with ${problems} problems`);

async function overload(): Promise<void> {
  const farmer = (kind: string, clones: number) => ({
    clones,
    time: 4000,
    profiles: [
      { socket: 'keepalive' as const, urls: pages.map((page) => ({ method: 'POST', url: `${front}/${kind}${page}` })) },
    ],
  });
  const { urls } = await runFlood(
    { farmers: [farmer('bulk', 300), farmer('urgent', 2)] },
    { workers: 1, timeout: 30_000 },
  );
  for (const kind of ['bulk', 'urgent']) {
    const own = urls.filter(({ url }) => url.includes(`/${kind}/`));
    const total = (key: 'requests' | 'failed'): number => own.reduce((sum, url) => sum + url[key], 0);
    console.log(`flood sent ${total('requests')} ${kind} requests, of which ${total('failed')} were shed`);
  }
  console.log(`loadctl refused ${status().refused} requests and killed ${status().kills} captures`);
}

async function replayUrgent(): Promise<void> {
  const filter = (request: LoggedRequest): boolean => request.type === 'http' && request.url.includes('/urgent/');
  await changeTasksFile(log, { filter });
  await prepare();
  const { sent, total, mismatched } = await replay(10, { target: front });
  console.log(`the replayer sent ${sent} of ${total} urgent requests again, and ${mismatched} got another status`);
}
