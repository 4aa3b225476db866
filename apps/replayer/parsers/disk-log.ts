import { WhitebeamError } from '../../../index.js';
import { Atom, decodeTerm, formatTerm, ImproperList, isTuple } from '../../../runtime/distribution/index.js';
import type { LogParser } from '../read/log.js';
import type { Window } from '../read/window.js';
import { bytesOfText, fromWire, textOfBytes } from '../tasks/bytes.js';
import { type LoggedRequest, malformed, MAX_RECORD, type RpcRequest, TOO_LARGE } from '../tasks/task.js';

const FILE_MAGIC = '\x01\x02\x03\x04';
const [ITEM_MAGIC, OLD_ITEM_MAGIC] = [0x62574c41, 0x0c212c37];
/** From this size on, an item has a digest of its size before its payload. */
const DIGESTED = 65_528;

/** Erlang's `disk_log`: a halt log in the internal format, whether it was closed or not. */
export const diskLog: LogParser = {
  detect: (head) => head.startsWith(FILE_MAGIC),
  async *reader(log) {
    const { window } = log;
    if (window.take(8).toString('latin1', 0, 4) !== FILE_MAGIC) {
      throw new WhitebeamError(
        'no_records',
        `${log.file}: expected a disk_log, which begins with the bytes 1, 2, 3, 4`,
      );
    }
    while (await window.fill(1)) {
      const { offset } = window;
      const item = await readItem(window);
      if (typeof item !== 'string') {
        yield log.attempt({ offset }, () => requestOf(decodeTerm(item, { maxInflated: MAX_RECORD })));
        continue;
      }
      log.skip({ offset }, item);
      do window.take(1);
      while ((window.bytes.length >= 9 || (await window.fill(9)) || window.bytes.length > 0) && !isAtItem(window));
    }
  },
};

function isAtItem({ bytes }: Window): boolean {
  return bytes.length >= 8 && [ITEM_MAGIC, OLD_ITEM_MAGIC].includes(bytes.readUInt32BE(4));
}

/** Takes an item and gives its payload, or takes nothing and says what is wrong. */
async function readItem(window: Window): Promise<Buffer | string> {
  if (!(await window.fill(8))) return 'the item is cut short';
  if (!isAtItem(window)) return 'expected an item, found damage';
  const size = window.bytes.readUInt32BE(0);
  if (size > MAX_RECORD) return TOO_LARGE;
  const head = size >= DIGESTED && window.bytes.readUInt32BE(4) === ITEM_MAGIC ? 24 : 8;
  return (await window.fill(head + size)) ? window.take(head + size).subarray(head) : 'the item is cut short';
}

function requestOf(term: unknown): LoggedRequest {
  const [tag, stamp, ...rest] = elementsOf(term);
  const kind = formatTerm(tag);
  const [mega, seconds, micros] = elementsOf(stamp) as number[];
  const time = (mega! * 1e6 + seconds!) * 1000 + micros! / 1000;
  const [first, second] = isTuple(tag) ? elementsOf(rest[0]) : rest;
  if (kind === '{rpc,call}') {
    const [module, name, args] = elementsOf(second);
    return { type: 'rpc', time, node: nodeOf(first), module: nameOf(module), function: nameOf(name), args: args as [] };
  }
  const method = /^(?:\{http,)?(get|post)\}?$/.exec(kind)?.[1]!.toUpperCase();
  if (method === undefined) throw malformed('{http,get}, {http,post} or {rpc,call}', kind);
  const url = textOfBytes(flatten(first));
  if (method === 'GET') return { type: 'http', time, method, url };
  // The original stores no headers, and its bodies are forms.
  const headers: [string, string][] = [['Content-Type', 'application/x-www-form-urlencoded']];
  return { type: 'http', time, method, url, headers, body: flatten(second) };
}

function nodeOf(term: unknown): RpcRequest['node'] {
  return isTuple(term) ? { type: nameOf(term.elements[0]), spec: term.elements[1] } : nameOf(term);
}

function nameOf(term: unknown): string {
  if (term instanceof Atom) return term.name;
  throw malformed('an atom', formatTerm(term));
}

function elementsOf(term: unknown): readonly unknown[] {
  if (isTuple(term)) return term.elements;
  throw malformed('a tuple', formatTerm(term));
}

/** The bytes of a binary or of a deep list. A list with characters beyond a byte is text. */
function flatten(term: unknown): Buffer {
  if (term instanceof Uint8Array) return Buffer.from(term);
  if (term instanceof ImproperList) return flatten([term.elements, term.tail]);
  if (!Array.isArray(term)) throw malformed('a string or a binary', formatTerm(term));
  if (!term.every(Number.isInteger))
    return Buffer.concat(term.map((part) => flatten(Number.isInteger(part) ? [part] : part)));
  const text = (term as number[]).map((code) => String.fromCodePoint(code)).join('');
  return bytesOfText(/[\u0100-\uffff]/.test(text) ? text : fromWire(text));
}
