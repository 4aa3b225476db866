import { formatTerm } from '../../../runtime/distribution/index.js';
import { writeOut } from '../../../support/cli/index.js';
import { formatCell } from '../../../support/traffic/tables.js';
import { configOf } from '../application.js';
import { Sorter } from '../merge/sorter.js';
import { FRAME_HEAD } from '../merge/spool.js';
import type { ReadOptions } from '../read/inputs.js';
import { Reading, type ReadSummary } from '../read/read.js';
import type { SendOptions } from '../ring/protocol.js';
import { decodeRequest } from '../tasks/format.js';
import type { LoggedRequest } from '../tasks/task.js';
import { splitUrl } from '../tasks/url.js';

export interface Plan extends ReadSummary {
  /** At the speed that was asked for. */
  duration: number;
}

/** Lists each request after the second at which it is due, unless `isQuiet`. */
export async function dryRun(
  logs: string[],
  options: ReadOptions,
  flags: SendOptions & { speed: number; isQuiet: boolean },
): Promise<Plan> {
  const inputs = logs.map((path) => ({ path }));
  const reading = new Reading(inputs, options, configOf(undefined).logParsers);
  const sorter = new Sorter();
  let first: number | undefined;
  let [duration, text] = [0, ''];
  try {
    await sorter.addAll(reading);
    for (const frame of sorter.frames()) {
      const request = decodeRequest(JSON.parse(frame.toString('utf8', FRAME_HEAD)));
      duration = (request.time - (first ??= request.time)) / flags.speed;
      if (!flags.isQuiet) text += `${(duration / 1000).toFixed(3)} ${formatCell(describe(request, flags))}\n`;
      if (text.length < 2 ** 16) continue;
      options.signal?.throwIfAborted();
      await writeOut(text);
      text = '';
    }
    await writeOut(text);
  } finally {
    sorter.close();
  }
  return { ...reading.summary, duration };
}

function describe(request: LoggedRequest, { target, rpcNode }: SendOptions): string {
  if (request.type === 'rpc') {
    const node = rpcNode ?? request.node;
    const where = typeof node === 'string' ? node : `{${node.type},${showSpec(node.spec)}}`;
    return `rpc ${where} ${request.module}:${request.function}/${request.args.length}`;
  }
  const { method, url, body } = request;
  const to = target === undefined || url === '*' ? url : target.replace(/\/$/, '') + splitUrl(url)!.path;
  return `${method} ${to}${body ? ` (${body.length} bytes)` : ''}`;
}

function showSpec(spec: unknown): string {
  try {
    return formatTerm(spec);
  } catch {
    return '…';
  }
}
