import { unlessAborted } from '../abort.js';
import { type Problem, refuseErrors } from '../errors.js';
import { ArchiveRecord, type Format } from '../read/archive-record.js';
import { lengthProblems } from '../record/check.js';
import type { DigestAlgorithm } from '../record/digest.js';
import { Digester } from '../record/digester.js';
import type { WARCHeader } from '../record/header.js';
import type { RecordInit } from '../record/init.js';
import { ownRecord, type WARCRecord } from '../record/record.js';
import { validateHeader } from '../record/validate.js';
import { arcProblems, describeForArc, fromArc } from './arc.js';
import { Spool } from './spool.js';

/** A record that is ready to be encoded. */
export interface Staged {
  headers: WARCHeader;
  size: number;
  block: Buffer | AsyncIterable<Buffer>;
}

export interface StageSettings {
  format: Format;
  version: string;
  digest: DigestAlgorithm | false;
  /** Where a large body waits. */
  folder: string;
  now: number;
  signal?: AbortSignal | undefined;
  /** Given what is wrong with the record. By default an error refuses it. */
  judge?: (problems: Problem[]) => void;
}

/** Validates a record and completes its header. A streamed body goes to a spool, which `discard` frees. */
export async function stage(given: WARCRecord | RecordInit, settings: StageSettings): Promise<Staged> {
  const { format, version, digest, now, signal, judge = refuseErrors } = settings;
  const isConverted = given instanceof ArchiveRecord && given.format === 'arc' && format === 'warc';
  const record = isConverted ? await fromArc(given, now) : ownRecord(given, now);
  const { headers, body } = record;
  judge(format === 'warc' ? validateHeader(headers, version) : arcProblems(headers));

  const http = await (body.whole ? record.http() : unlessAborted(record.http(), signal));
  const digester = new Digester(headers, http, format === 'warc' && digest ? digest : undefined);
  if (format === 'arc') await describeForArc(record);
  if (body.whole) digester.update(body.whole);
  const block = body.whole ?? (await spool(body.chunks(), digester, settings));
  const staged = { headers, block, size: block instanceof Spool ? block.size : block.length };
  try {
    judge([...lengthProblems(record, staged.size), ...digester.finish()]);
  } catch (error) {
    await discard(staged);
    throw error;
  }
  if (!headers.has('content-length')) headers.append('Content-Length', staged.size);
  return staged;
}

export async function discard({ block }: Staged): Promise<void> {
  if (block instanceof Spool) await block.close();
}

async function spool(
  chunks: AsyncGenerator<Buffer, void>,
  digester: Digester,
  settings: StageSettings,
): Promise<Buffer | Spool> {
  const held = new Spool(settings.folder);
  try {
    for (let next; !(next = await unlessAborted(chunks.next(), settings.signal)).done;) {
      digester.update(next.value);
      await held.add(next.value);
    }
    return held.whole ?? held;
  } catch (error) {
    // Not awaited: it would queue behind a read that may never end.
    chunks.return().catch(() => {});
    await held.close();
    throw error;
  }
}
