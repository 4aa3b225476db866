/**
 * What is stored for a key, and for the id of a call. Each is `FORMAT CHECKSUM BODY`, where the checksum is the body's
 * CRC-32 in decimal. A record's body is a line of JSON, and then the state. A receipt's is the reply, if there is one.
 */
import { crc32 } from './checksum.js';

/** The version of this layout. */
const FORMAT = 1;

export interface Reminder {
  readonly at: number;
  /** How often in a row its handler has failed. */
  readonly failures: number;
}

/** Ids are forgotten a generation at a time. This is the one that is being filled. */
export interface Generation {
  readonly number: number;
  count: number;
  readonly since: number;
}

export interface EntityRecord {
  version: number;
  /** The state's text, unless the entity is new or has been deleted. */
  state: string | undefined;
  reminders: ReadonlyMap<string, Reminder> | undefined;
  ids: Generation | undefined;
  /** When the ids of an entity that has been deleted may go too. */
  purgeAt: number | undefined;
}

interface Header {
  version: number;
  reminders?: [name: string, at: number, failures: number][];
  ids?: [number: number, count: number, since: number];
  purgeAt?: number;
}

export function emptyRecord(version: number): EntityRecord {
  return { version, state: undefined, reminders: undefined, ids: undefined, purgeAt: undefined };
}

export function writeRecord({ version, state = '', reminders, ids, purgeAt }: EntityRecord): string {
  if (reminders === undefined && ids === undefined) return seal(`{"version":${version}}\n${state}`);
  const header: Header = {
    version,
    reminders: reminders && [...reminders].map(([name, { at, failures }]) => [name, at, failures]),
    ids: ids && [ids.number, ids.count, ids.since],
    purgeAt,
  };
  return seal(`${JSON.stringify(header)}\n${state}`);
}

/** Throws if the text is damaged, or from a later release. */
export function readRecord(text: string): EntityRecord {
  const body = unseal(text);
  const end = body.indexOf('\n');
  const { version, reminders, ids, purgeAt } = JSON.parse(body.slice(0, end)) as Header;
  return {
    version,
    state: body.slice(end + 1) || undefined,
    reminders: reminders && new Map(reminders.map(([name, at, failures]) => [name, { at, failures }])),
    ids: ids && { number: ids[0], count: ids[1], since: ids[2] },
    purgeAt,
  };
}

/** When the record next needs attention with no caller. */
export function dueOf({ reminders, purgeAt }: EntityRecord): number | undefined {
  let due = purgeAt;
  if (reminders !== undefined) for (const { at } of reminders.values()) due = Math.min(at, due ?? at);
  return due;
}

export function seal(body: string): string {
  return `${FORMAT} ${crc32(body)} ${body}`;
}

export function unseal(text: string): string {
  const [head, format, checksum] = /^(\d{1,4}) (?:(\d{1,10}) )?/.exec(text) ?? [''];
  if (Number(format) > FORMAT) throw new Error(`it is in format ${format}, and this release reads format ${FORMAT}`);
  const body = text.slice(head.length);
  if (Number(format) !== FORMAT || Number(checksum) !== crc32(body)) throw new Error('it is damaged');
  return body;
}
