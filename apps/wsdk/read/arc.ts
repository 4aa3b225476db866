import { agreesWith, type ByteWindow, LF } from '../bytes.js';
import { caution, Damage, quote } from '../errors.js';
import { WARCHeader } from '../record/header.js';
import type { Head } from './archive-record.js';
import { SLACK, unendedHeader } from './warc.js';

export const ARC_MAGIC = Buffer.from('filedesc:');

const VERSION_2_FIELDS = ['ARC-Result-Code', 'ARC-Checksum', 'ARC-Location', 'ARC-Offset', 'ARC-Filename'];
const LONGEST_PEEK = 64 * 1024;
const SCHEME = /^[a-z][a-z\d+.-]*:/i;

/** Consumes the line that heads an ARC record. Unless the file `isArc` for certain, a bad line is no ARC at all. */
export async function readArcHead(window: ByteWindow, limit: number, isArc: boolean): Promise<Head> {
  let end;
  for (let from = 0; (end = window.bytes.indexOf(LF, from)) < 0 || end >= limit;) {
    from = window.bytes.length;
    if (from < limit && (await window.more())) continue;
    throw isArc || agreesWith(window.bytes, ARC_MAGIC) ? unendedHeader(window, limit) : notAnArchive(window.bytes);
  }
  const line = window.bytes.toString('latin1', 0, end).replace(/\r$/, '');
  const head = parseLine(line);
  if (typeof head === 'string') {
    throw isArc || line.startsWith('filedesc:') ? new Damage('damaged', head) : notAnArchive(window.bytes);
  }
  window.skip(end + 1);
  if (head.headers.type === 'arc_header') await fitVersionBlock(window, head);
  return head;
}

/** The whole line is needed: spoilt compressed data repeats earlier bytes, so it often begins like a URL. */
export function beginsArcLine(bytes: Buffer): boolean {
  const end = bytes.subarray(0, LONGEST_PEEK).indexOf(LF);
  return end >= 0 && typeof parseLine(bytes.toString('latin1', 0, end)) !== 'string';
}

/** Counts fields from the right, since URLs may hold spaces. Gives a complaint if the line is not a header. */
function parseLine(line: string): Head | string {
  const words = line.trimEnd().split(' ');
  const dateAt = words.findLastIndex(
    (word, index) => index >= 2 && index <= words.length - 3 && /^\d{8,18}$/.test(word) && isAddress(words[index - 1]!),
  );
  const fromRight = words.length - (/^\d{14}$/.test(words.at(-8) ?? '') && /^(\d+|-)$/.test(words.at(-3)!) ? 8 : 3);
  const at = /^\d{14}$/.test(words[fromRight] ?? '') && fromRight >= 2 ? fromRight : dateAt;
  if (at < 0 || !SCHEME.test(line)) return `expected an ARC record, found ${quote(line)}`;
  const length = words.at(-1)!;
  if (!/^\d{1,15}$/.test(length)) return `expected a length in bytes, found ${quote(length)}`;

  const isVersion2 = at === words.length - 8;
  const bytes = (from: number, to: number): Buffer => Buffer.from(words.slice(from, to).join(' '), 'latin1');
  const headers = new WARCHeader({
    'WARC-Type': line.startsWith('filedesc:') ? 'arc_header' : 'response',
    'WARC-Target-URI': bytes(0, at - 1),
    'WARC-IP-Address': words[at - 1],
    'WARC-Date': words[at]!.replace(/^(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)$/, '$1-$2-$3T$4:$5:$6Z'),
    'Content-Type': bytes(at + 1, isVersion2 ? at + 2 : -1),
    'Content-Length': length,
  });
  if (isVersion2)
    VERSION_2_FIELDS.forEach((name, index) => headers.append(name, bytes(at + 2 + index, at + 3 + index)));
  return { format: 'arc', version: isVersion2 ? '2' : '1', headers, blockSize: Number(length), warnings: [] };
}

/** Writers disagree on the length of the version block, so one that ends in the wrong line is set right. */
async function fitVersionBlock(window: ByteWindow, head: Head): Promise<void> {
  if (head.blockSize > SLACK) return;
  await window.fill(SLACK);
  const [, lines, gap] =
    /^(\d+ \d+ .*\r?\nURL .*)(\r?\n[\r\n]*)(?![<\r\n])/.exec(window.bytes.toString('latin1', 0, SLACK)) ?? [];
  if (lines === undefined || gap === undefined) return;
  const most = lines.length + gap.length;
  const isOver = head.blockSize > most && head.blockSize <= most + 2 && window.bytes.length > most;
  if (head.blockSize >= lines.length && !isOver) return;
  head.warnings.push(caution('wrong_length', `the version block has ${most} bytes, not ${head.blockSize}`));
  head.blockSize = most;
}

function isAddress(word: string): boolean {
  return /^([\da-f.:]+|-)$/i.test(word);
}

function notAnArchive(found: Buffer): Damage {
  return new Damage('damaged', `expected a WARC or ARC record, found ${quote(found)}`);
}
