import { fault, type Problem, quote } from '../errors.js';
import { ArchiveRecord } from '../read/archive-record.js';
import { Digester } from './digester.js';
import type { WARCRecord } from './record.js';
import { isDate, validateHeader } from './validate.js';

/** What is wrong with a record's header and, if it was read from a file, its framing. The block is not read. */
export function validate(record: WARCRecord): Problem[] {
  const { headers, contentLength, date = '' } = record;
  if (!(record instanceof ArchiveRecord)) {
    return [...validateHeader(headers, '1.1', contentLength), ...lengthProblems(record, record.body.whole?.length)];
  }
  if (record.format === 'warc') return [...record.warnings, ...validateHeader(headers, record.version, contentLength)];
  return [
    ...record.warnings,
    ...(isDate(date, '1.0') ? [] : [fault('bad_field', `expected a date of 14 digits, found ${quote(date)}`)]),
  ];
}

/** Whether {@link validate} finds no error. */
export function isValid(record: WARCRecord): boolean {
  return validate(record).every(({ severity }) => severity !== 'error');
}

/** As {@link validate}, and reads the block to verify its digests. */
export async function check(record: WARCRecord): Promise<Problem[]> {
  const digester = new Digester(record.headers, await record.http());
  for await (const chunk of record.blockStream()) digester.update(chunk);
  return [...validate(record), ...digester.finish()];
}

export function lengthProblems({ headers }: WARCRecord, size: number | undefined): Problem[] {
  const declared = headers.contentLength;
  if (declared === undefined || size === undefined || declared === size) return [];
  return [fault('wrong_length', `Content-Length is ${declared}, but the block has ${size} bytes`)];
}
