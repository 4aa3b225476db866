/**
 * Tutorial 2: archive a live stream. Without `--url` it records a local stand-in.
 *
 *     node dist/examples/valeo/archive-stream.js [--url URL] [--output FILE] [--duration MS] [--ffmpeg]
 */
import { statSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { captureStream } from './capture.js';
import { startStreamServer } from './stream-server.js';

const { values } = parseArgs({
  options: {
    url: { type: 'string' },
    output: { type: 'string' },
    duration: { type: 'string', default: '3000' },
    ffmpeg: { type: 'boolean' },
  },
});
const { ffmpeg, output = ffmpeg ? 'live.mp4' : 'live.y4m' } = values;
const duration = Number(values.duration);

const standIn = values.url === undefined ? await startStreamServer() : undefined;
const url = values.url ?? standIn!.url;
try {
  if (!(duration > 0)) throw new Error(`--duration must be a number of milliseconds, but got ${values.duration}`);
  console.log(`Capturing ${url} for ${duration} ms`);
  await captureStream({ url, output, duration, ffmpeg, log: console.log });
  console.log(`Saved ${statSync(output).size} bytes in ${output}`);
} catch (error) {
  console.error((error as Error).message);
  process.exitCode = 1;
} finally {
  await standIn?.stop();
}
