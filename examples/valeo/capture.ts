/** Tutorial 2: capture a live stream for a set time. `archive-stream.ts` runs it, and other examples import it. */
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { exited, type Runtime, stop } from 'whitebeam';
import { defineProgram } from 'whitebeam/valeo';

export interface CaptureOptions {
  url: string;
  /** The file to write. ffmpeg takes the format from its extension. */
  output: string;
  /** In milliseconds. */
  duration: number;
  /** Records with ffmpeg, which also speaks RTSP and HLS, instead of the stand-in. */
  ffmpeg?: boolean;
  log?: (line: string) => void;
  runtime?: Runtime;
}

/** What the recorder gets on top of the duration, to start and connect. */
const SLACK = 10_000;

const Recorder = defineProgram<CaptureOptions, CaptureOptions, { type: 'overdue' }>({
  name: 'recorder',
  init(capture, self, program) {
    capture.log?.(`Recorder started as process ${program.osPid}`);
    // The recorder knows the duration too, but a stream that stalls would keep it waiting.
    self.sendAfter(capture.duration + SLACK, self.pid, { type: 'overdue' });
    return capture;
  },
  handleInfo(message, { log }) {
    if (message.type === 'data') log?.(`Recorder says: ${message.data.toString()}`);
    return message.type === 'overdue' ? stop('normal') : undefined;
  },
  terminate: (_, { log }) => log?.('Recorder closed'),
});

/** Resolves when the file is complete. Fails if the recorder does, or if that file is being captured already. */
export async function captureStream(capture: CaptureOptions): Promise<void> {
  const recorder = await Recorder.start(
    {
      ...commandFor(capture),
      argument: capture,
      pidFile: `${capture.output}.pid`,
      stderrToStdout: true,
      framing: 'line',
      stopAfter: 3000,
    },
    { runtime: capture.runtime },
  );
  const reason = await exited(recorder.pid);
  if (reason !== 'normal')
    throw reason instanceof Error ? reason : new Error('The capture was cut short', { cause: reason });
}

function commandFor({ url, output, duration, ffmpeg }: CaptureOptions): { command: string; args: string[] } {
  if (ffmpeg) {
    const args = ['-nostdin', '-loglevel', 'warning', '-y', '-i', url, '-t', `${duration}ms`, resolve(output)];
    return { command: 'ffmpeg', args };
  }
  const script = fileURLToPath(new URL('recorder.js', import.meta.url));
  return { command: process.execPath, args: [script, url, output, String(duration)] };
}
