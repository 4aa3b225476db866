import { describeError, openInput, UsageError, writeOut } from '../../../support/cli/index.js';
import { analyze, formatAnalysis } from '../analyze.js';

/** How long the flood before it in a pipe, which got the same Ctrl-C, has to write its last lines. */
const GRACE = 3000;

export async function analyzeCommand(file: string, flags: { json?: boolean }, signal: AbortSignal): Promise<void> {
  const late = new AbortController();
  signal.addEventListener('abort', () => setTimeout(() => late.abort(), file === '-' ? GRACE : 0).unref());
  const { name, stream } = await openInput(file, { signal: late.signal }).catch((cause: unknown) => {
    throw new UsageError(describeError(cause), { cause });
  });
  const analysis = await analyze(stream);
  const { requests, failed, skipped } = analysis;
  if (requests + failed === 0) {
    throw new Error(`${name}: expected the lines of a relative_times or easy report, found none`);
  }
  await writeOut(flags.json ? `${JSON.stringify(analysis, undefined, 2)}\n` : formatAnalysis(analysis));
  if (failed + skipped > 0) process.stderr.write(`flood: left out ${failed} FAIL lines and ${skipped} other lines\n`);
  signal.throwIfAborted();
}
