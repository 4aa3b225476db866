import { join } from 'node:path';
import { defineApplication, defineProcess, defineSupervisor } from 'whitebeam';
import { application as loadctl } from 'whitebeam/loadctl';
import { Scheduler } from 'whitebeam/quartz';
import { application as replayer } from 'whitebeam/replayer';
import { SharedWriter } from 'whitebeam/wsdk';
import { archivePage, Captures, isShed } from './captures.js';
import { defineFront } from './front.js';
import { summariserChild } from './summariser.js';

const config = {
  /** The origin of the site to archive. */
  site: '',
  /** The pages that are captured on the schedule. */
  pages: ['/'],
  schedule: '@hourly',
  folder: '.',
  port: 0,
};

/** Holds the schedule. Its jobs end with it, so a restart never adds them twice. */
const Crawl = defineProcess({
  async init({ site, pages, schedule }: typeof config, self) {
    for (const page of pages) {
      const capture = (): Promise<unknown> =>
        archivePage(site + page, 1, self).catch((error: unknown) => {
          // The next run captures the page again, so one that was shed is no crash.
          if (!isShed(error)) throw error;
        });
      await Scheduler.named('cron', self).schedule(schedule, capture, {
        name: page,
        overlap: 'skip',
        signal: self.signal,
      });
    }
  },
  run: (self) => self.receive(),
});

/** A web archiver in one tree. Children stop in reverse, so the front end drains while the archive is still open. */
export const archiver = defineApplication({
  name: 'archiver',
  dependencies: [loadctl, replayer],
  config,
  start(settings) {
    const Front = defineFront(settings.site, join(settings.folder, 'requests.log'));
    return defineSupervisor({
      intensity: 100,
      period: 1000,
      children: [
        SharedWriter.child({ path: join(settings.folder, 'pages.warc.gz') }, { name: 'archive' }),
        summariserChild(),
        Captures.child(undefined, { name: 'captures' }),
        Scheduler.child({ zone: 'UTC' }, { name: 'cron' }),
        Crawl.child(settings, { name: 'crawl' }),
        Front.child({ port: settings.port }, { name: 'front' }),
      ],
    }).child(undefined, { name: 'archiver' });
  },
});
