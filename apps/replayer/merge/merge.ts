import { randomBytes } from 'node:crypto';
import { createWriteStream } from 'node:fs';
import { access, constants, realpath, rename, rm, stat } from 'node:fs/promises';
import { dirname } from 'node:path';
import { Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import { badArgument, checkOptions, type InRuntime, WhitebeamError } from '../../../index.js';
import { configOf } from '../application.js';
import { checkInputs, type Input, type LogInput, pathRule, type ReadOptions, readRules } from '../read/inputs.js';
import { pathOf, Reading, type ReadSummary } from '../read/read.js';
import { headerLine } from '../tasks/format.js';
import { Sorter } from './sorter.js';
import { Blocks, FRAME_HEAD } from './spool.js';

/**
 * Merges logs of any formats into one, sorted by time. Ties keep the order of the inputs. The output appears whole or
 * not at all, and is compressed if its name ends in `.gz`. A stream is left open.
 */
export async function mergeLogs(
  logs: LogInput | readonly LogInput[],
  output: string | URL | Writable,
  options: ReadOptions & InRuntime = {},
): Promise<ReadSummary> {
  const inputs = checkInputs('mergeLogs', logs);
  checkOptions('mergeLogs', options, readRules);
  const isStream = output instanceof Writable;
  if (!isStream && !pathRule.test(output)) throw badArgument('mergeLogs: the output', 'a path or a stream', output);
  const { signal, runtime } = options;
  const write = isStream
    ? (blocks: Iterable<Buffer>) => pipeline(blocks, output, { signal, end: false })
    : await fileWriter(pathOf(output), inputs, signal);
  const reading = new Reading(inputs, options, configOf(runtime).logParsers);
  const sorter = new Sorter();
  try {
    await sorter.addAll(reading);
    await write(blocksOf(sorter));
  } finally {
    sorter.close();
  }
  return reading.summary;
}

function* blocksOf(sorter: Sorter): Generator<Buffer> {
  const blocks = new Blocks();
  blocks.add(Buffer.from(headerLine('merged')));
  for (const frame of sorter.frames()) {
    blocks.add(frame, FRAME_HEAD);
    if (blocks.ready.length > 0) yield* blocks.ready.splice(0);
  }
  blocks.flush();
  yield* blocks.ready;
}

/** Checks the output before the long work of reading. */
async function fileWriter(path: string, inputs: readonly Input[], signal: AbortSignal | undefined) {
  const find = (name: string | URL) => stat(name).catch(() => undefined);
  const existing = await find(path);
  if (existing?.isDirectory()) throw new WhitebeamError('badarg', `${path}: expected a file, found a folder`);
  for (const input of existing?.isFile() ? await Promise.all(inputs.map((one) => find(one.path))) : []) {
    const isSame = input?.ino === existing!.ino && input.dev === existing!.dev;
    if (isSame) throw new WhitebeamError('badarg', `${path}: the output would overwrite one of the logs`);
  }
  await access(existing ? path : dirname(path), constants.W_OK);
  const save = (blocks: Iterable<Buffer>, to: string): Promise<void> => {
    const file = createWriteStream(to, { mode: existing?.mode });
    return path.endsWith('.gz') ? pipeline(blocks, createGzip(), file, { signal }) : pipeline(blocks, file, { signal });
  };
  return async (blocks: Iterable<Buffer>): Promise<void> => {
    // A device or a pipe must not be renamed over.
    if (existing && !existing.isFile()) return save(blocks, path);
    const target = existing ? await realpath(path) : path;
    const draft = `${target}.${randomBytes(4).toString('hex')}.tmp`;
    try {
      await save(blocks, draft);
      await rename(draft, target);
    } finally {
      await rm(draft, { force: true });
    }
  };
}
