/** This node is the group leader of its rpcs, as a caller is in Erlang, so what they print and log appears here. */
import { ignore } from '../../../base/promises.js';
import { isPid } from '../../../identity/pid.js';
import type { Logger } from '../../../report/logger.js';
import { atom, flatten, isTuple, textOf, type Tuple, tuple } from '../../codecs/terms/types.js';
import { callRemote } from '../../signals/rpc.js';
import type { Beam } from './beam.js';
import { failure, OK, showTerm } from './meanings.js';

/** Answers a request of Erlang's I/O protocol, as a device whose input is at its end. */
export function serveIo(beam: Beam, [, from, replyAs, request]: readonly unknown[]): void {
  if (!isPid(from)) return;
  const reply = (result: unknown): void => beam.tell(from, tuple(atom('io_reply'), replyAs, result));
  perform(beam, request)
    .then(reply, () => reply(failure('arguments')))
    .catch(ignore);
}

/** Passes a `{log, Level, ..., Meta}` that Erlang's logger has forwarded to the runtime's own. */
export function serveLog(beam: Beam, [, level, ...rest]: readonly unknown[]): void {
  const { network, node } = beam.connection;
  const { reporter } = network.kernel;
  if (!reporter.admit()) return;
  const meta = rest.pop();
  const [content] = rest;
  const isReport = Array.isArray(content)
    ? isTuple(content[0])
    : !(typeof content === 'string' || Buffer.isBuffer(content));
  const msg = rest.length === 2 ? tuple(...rest) : tuple(atom(isReport ? 'report' : 'string'), content);
  const config = { template: [atom('msg')], single_line: false, chars_limit: 6000 };
  const fields = { event: 'erlang_log', node, erlangLevel: String(level) };
  // Only Erlang can apply its formats and its report callbacks.
  void callRemote(network, node, 'logger_formatter', 'format', [{ level, msg, meta }, config])
    .then(textOf)
    .catch(() => showTerm(msg))
    .then((text) => reporter.write(LEVELS[String(level)] ?? 'error', fields, text));
}

const LEVELS: Record<string, keyof Logger> = { debug: 'info', info: 'info', notice: 'info', warning: 'warn' };

const OPTIONS = [tuple(atom('binary'), true), tuple(atom('encoding'), atom('unicode'))];

async function perform(beam: Beam, request: unknown): Promise<unknown> {
  const [verb, ...parts] = isTuple(request) ? request.elements : [request];
  switch (String(verb)) {
    case 'put_chars':
      return (process.stdout.write(await charsOf(beam, parts)), OK);
    case 'get_chars':
    case 'get_line':
    case 'get_until':
    case 'get_password':
      return atom('eof');
    case 'getopts':
      return OPTIONS;
    case 'setopts':
      // They bear on input, and there is none.
      return OK;
    case 'get_geometry': {
      const size = process.stdout[parts[0] === atom('rows') ? 'rows' : 'columns'] as number | undefined;
      return size ?? failure('enotsup');
    }
    case 'requests': {
      let result: unknown = OK;
      for (const each of parts[0] as Tuple[]) if (isTuple((result = await perform(beam, each)), 'error')) break;
      return result;
    }
    default:
      return failure('request');
  }
}

/** `[Encoding, Chars]` or `[Encoding, Module, Function, Args]`. The oldest forms have no encoding, and are Latin-1. */
async function charsOf({ connection }: Beam, parts: unknown[]): Promise<string> {
  const isLatin1 = parts.length % 2 === 1 || parts.shift() === atom('latin1');
  const [module, name, args] = parts;
  // `io:format` leaves the formatting to the group leader, and only Erlang can do that.
  const chars =
    parts.length === 1
      ? parts[0]
      : await callRemote(connection.network, connection.node, String(module), String(name), args as unknown[]);
  if (!isLatin1) return textOf(chars);
  const decode = (part: unknown): string =>
    typeof part === 'number' ? textOf([part]) : Buffer.from(part as string).toString('latin1');
  return Array.from(flatten(chars), decode).join('');
}
