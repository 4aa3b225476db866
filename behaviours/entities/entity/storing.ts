/** Between an entity's values and their stored text, with the error for each way in which that fails. */
import { summarize } from '../../../runtime/base/errors.js';
import { Refusal } from '../../../runtime/distribution/codecs/refusal.js';
import { emptyRecord, type EntityRecord, readRecord, seal, unseal } from '../format/record.js';
import { decode, encode, TooLarge } from '../format/values.js';
import type { Code } from './code.js';

/** The receipt of a call that has been applied, and has yet to be answered. */
export const UNANSWERED = seal('');

/** The record that this code may work on. It throws for one that the code must leave alone. */
export function loadRecord(code: Code, text: string | undefined): EntityRecord {
  if (text === undefined) return emptyRecord(code.version);
  const record = readRecord(text);
  if (record.version > code.version) {
    throw new Error(`it has version ${record.version}, and this code knows only version ${code.version}`);
  }
  if (record.version < code.version && record.state !== undefined && code.migrate === undefined) {
    throw new Error(`it has version ${record.version}, and the definition of version ${code.version} has no migrate`);
  }
  return record;
}

export function receiptFor(code: Code, reply: unknown): string {
  return seal(encode(reply, code.maxSize));
}

export function replyIn(receipt: string): unknown {
  return decode(unseal(receipt));
}

/** Says what `encode` refused. `subject` is where the path to it begins: `state` or `reply`. */
export function whyUnstorable(code: Code, subject: string, error: unknown): string {
  if (error instanceof TooLarge) return `it is over the maxSize of ${code.maxSize} bytes`;
  if (!(error instanceof Refusal)) return summarize(error);
  const path = error.steps.toReversed();
  return `${subject}${path.slice(0, 12).join('')}${path.length > 12 ? '…' : ''} is ${error.what}`;
}
