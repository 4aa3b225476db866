/**
 * Recording a programme each time it is on air and, as the exercise, keeping it in a WARC file. Without `--url` it
 * records a local stand-in once. For three mornings a week, give `--when '{[tue,wed,thu], {4,30,0}}'`.
 *
 *     node 6-stream.js [--url URL] [--when SPEC] [--duration MS] [--runs N] [--warc FILE] [--ffmpeg]
 */
import { createReadStream } from 'node:fs';
import { rm } from 'node:fs/promises';
import { parseArgs } from 'node:util';
import { type Run, schedule } from 'whitebeam/quartz';
import { write } from 'whitebeam/wsdk';
import { captureStream } from '../valeo/capture.js';
import { startStreamServer } from '../valeo/stream-server.js';

const { values } = parseArgs({
  options: {
    url: { type: 'string' },
    when: { type: 'string', default: '* * * * * *' },
    duration: { type: 'string', default: '3000' },
    runs: { type: 'string' },
    warc: { type: 'string' },
    ffmpeg: { type: 'boolean' },
  },
});
const { when, warc, ffmpeg } = values;
const standIn = values.url === undefined ? await startStreamServer() : undefined;
const url = values.url ?? standIn!.url;
const maxRuns = Number(values.runs ?? (standIn ? 1 : Infinity));

// A programme that was missed is over, so there is nothing to catch up.
const job = await schedule(when, record, { overlap: 'skip', missed: 'skip', grace: 60_000, maxRuns });
console.log(`First recording at ${job.info().nextRun?.toISOString()}`);

async function record({ scheduledAt, count, self }: Run): Promise<void> {
  if (count === maxRuns) self.defer(() => standIn?.stop());
  const output = `show-${scheduledAt.toISOString().replace(/[-:]|\.\d+/g, '')}.${ffmpeg ? 'mp4' : 'y4m'}`;
  await captureStream({ url, output, duration: Number(values.duration), ffmpeg });
  if (warc !== undefined) await archive(output, scheduledAt, warc);
  console.log(`Saved ${warc ?? output}`);
}

async function archive(file: string, date: Date, path: string): Promise<void> {
  await using writer = await write(path, { warcinfo: true });
  const contentType = ffmpeg ? 'video/mp4' : 'video/x-yuv4mpeg';
  await writer.write({ type: 'resource', targetUri: url, date, contentType, payload: createReadStream(file) });
  await rm(file);
}
