/**
 * Following accounts on a feed and, as the exercise, keeping each response with its headers in a WARC file. Without
 * `--url` it asks a local stand-in three times.
 *
 *     node 7-feed.js [--url URL] [--every MS] [--runs N] [--warc FILE] [ACCOUNT...]
 */
import { once } from 'node:events';
import { parseArgs } from 'node:util';
import { defineSupervisor } from 'whitebeam';
import { type Run, Scheduler } from 'whitebeam/quartz';
import { capture, SharedWriter } from 'whitebeam/wsdk';
import { startFeedServer } from './feed-server.js';

const text = { type: 'string' } as const;
const { values, positionals } = parseArgs({
  options: { url: text, every: text, runs: text, warc: text },
  allowPositionals: true,
});
const { warc, every = values.url ? 60_000 : 1000, runs = values.url ? Infinity : 3 } = values;
const feed = values.url ?? (await startFeedServer());

const writers = warc === undefined ? [] : [SharedWriter.child({ path: warc }, { name: 'archive' })];
const tree = await defineSupervisor({ children: [...writers, Scheduler.child({}, { name: 'follower' })] }).start();

for (const account of positionals.length > 0 ? positionals : ['news']) {
  const options = { name: account, overlap: 'skip', timeout: 30_000, maxRuns: Number(runs) } as const;
  await Scheduler.named('follower').applyInterval(Number(every), (run) => follow(account, run), options);
}

// Node runs out of work when the last job has finished.
await once(process, 'beforeExit');
await tree.stop();

// A failure is logged, and the job tries again at its next time.
async function follow(account: string, { signal }: Run): Promise<void> {
  const url = new URL(feed);
  url.searchParams.set('account', account);
  url.searchParams.set('count', '10');
  if (warc === undefined) {
    const response = await fetch(url, { signal });
    if (!response.ok) throw new Error(`${url.href} answered ${response.status}`);
    console.log(`${account}: ${await response.text()}`);
  } else {
    const { status } = await capture(url, SharedWriter.named('archive'), { signal });
    console.log(`${account}: saved a ${status} response`);
  }
}
