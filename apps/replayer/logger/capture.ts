import type { IncomingMessage, ServerResponse } from 'node:http';
import type { TLSSocket } from 'node:tls';
import { fromWire } from '../tasks/bytes.js';
import type { HttpRequest } from '../tasks/task.js';
import { isHost } from '../tasks/url.js';

/** Watches a request go by, and gives its record once the response and the body have both ended. */
export function capture(
  request: IncomingMessage & { originalUrl?: string },
  response: ServerResponse,
  { time, maxBody }: { time: number; maxBody: number },
  done: (read: () => HttpRequest) => void,
): void {
  // Taken now, since frameworks rewrite them.
  const { method = 'GET', rawHeaders, socket, headers } = request;
  const path = fromWire(request.originalUrl ?? request.url ?? '/');
  const host = headers.host ?? String(headers[':authority'] ?? '');
  const scheme = (socket as TLSSocket).encrypted ? 'https' : 'http';
  const url = path.startsWith('/') && isHost(host) ? `${scheme}://${host}${path}` : path;
  const hasBody = headers['transfer-encoding'] !== undefined || Number(headers['content-length']) > 0;
  let [isAnswered, isDone] = [false, false];
  const body = hasBody ? tapBody(request, maxBody, () => isAnswered && finish()) : undefined;

  const finish = (): void => {
    if (isDone) return;
    isDone = true;
    socket.off('close', finish);
    const bytes = body?.whole();
    const status = response.headersSent ? response.statusCode : undefined;
    done(() => ({
      type: 'http',
      time,
      method,
      url,
      headers: pairsOf(rawHeaders),
      body: bytes,
      bodyOmitted: hasBody && !bytes,
      status,
    }));
  };
  response.once('close', () => {
    isAnswered = true;
    if (body?.isPending() && !socket.destroyed) socket.once('close', finish);
    else finish();
  });
  // Node discards a body that nobody has read once the response is out, and would do so unseen.
  response.prependOnceListener('finish', () => {
    if (!body?.isPending() || request.readableFlowing !== null) return;
    while (request.read() !== null);
    request.resume();
  });
}

/** Copies the body as Node hands it to the stream. A `data` listener would start it flowing before its reader is ready. */
function tapBody(request: IncomingMessage, maxBody: number, onEnd: () => void) {
  let chunks: Buffer[] | undefined = request.readableDidRead || request.readableEncoding ? undefined : [];
  let size = 0;
  let hasEnded = request.complete;
  const keep = (chunk: unknown): void => {
    if (!(chunk instanceof Uint8Array)) return;
    if ((size += chunk.length) > maxBody) chunks = undefined;
    chunks?.push(Buffer.from(chunk));
  };
  // After asynchronous middleware, some of it is in the stream already.
  if (request.readableLength > 0) {
    for (const chunk of (request as { readableBuffer?: Iterable<unknown> }).readableBuffer ?? []) keep(chunk);
    if (size !== request.readableLength) chunks = undefined;
  }
  const push = request.push.bind(request);
  request.push = (chunk: unknown, encoding) => {
    keep(chunk);
    if (chunk === null) {
      hasEnded = true;
      onEnd();
    }
    return push(chunk, encoding);
  };
  return {
    isPending: () => !hasEnded && chunks !== undefined,
    whole: () => (hasEnded && chunks ? Buffer.concat(chunks) : undefined),
  };
}

function pairsOf(raw: readonly string[]): [string, string][] {
  const pairs: [string, string][] = [];
  for (let at = 0; at < raw.length; at += 2)
    if (!raw[at]!.startsWith(':')) pairs.push([raw[at]!, fromWire(raw[at + 1]!)]);
  return pairs;
}
