import type { ArchiveRecord } from '../../wsdk/index.js';
import type { Log, LogParser } from '../read/log.js';
import { parseMessage } from '../read/message.js';
import { type HttpRequest, MAX_RECORD, TOO_LARGE } from '../tasks/task.js';
import { splitUrl } from '../tasks/url.js';

/** The request records of a web archive. Each takes its status from the response beside it, before or after. */
export const warc: LogParser = {
  detect: (head) => /^\s*WARC\/\d/.test(head),
  async *reader(log) {
    const { ArchiveError, read } = await import('../../wsdk/index.js');
    const onSkip = ({ offset, error }: { offset: number; error: Error }): void =>
      log.skip({ offset }, error.message.replace(/^.*?offset \d+: /, ''));
    let asked: { record: ArchiveRecord; request: HttpRequest } | undefined;
    let answered: { record: ArchiveRecord; status: number } | undefined;
    try {
      for await (const record of read(log.bytes(), { name: log.file, resume: true, onSkip })) {
        if (record.type === 'request') {
          const request = await requestOf(log, record);
          if (asked) yield asked.request;
          asked = request && { record, request };
        } else {
          const status = (await record.http())?.status ?? 0;
          if (status >= 100) answered = { record, status };
        }
        if (asked && answered && belongTogether(asked.record, answered.record)) {
          yield { ...asked.request, status: answered.status };
          asked = answered = undefined;
        }
      }
    } catch (error) {
      if (!(error instanceof ArchiveError)) throw error;
      onSkip({ offset: error.offset, error });
    }
    if (asked) yield asked.request;
  },
};

async function requestOf(log: Log, record: ArchiveRecord): Promise<HttpRequest | undefined> {
  const { offset, date = '', targetUri = '' } = record;
  if (record.contentLength > MAX_RECORD) return void log.skip({ offset }, TOO_LARGE);
  const block = await record.block();
  const [found] = log.attempt({ offset }, () => {
    const request = parseMessage(log.parseTime(date), block);
    // The request line has the path as it was sent, which the URI may spell otherwise.
    const { scheme, host } = splitUrl(targetUri) ?? {};
    return host && request.url.startsWith('/') ? { ...request, url: `${scheme}://${host}${request.url}` } : request;
  });
  return found as HttpRequest | undefined;
}

function belongTogether(request: ArchiveRecord, response: ArchiveRecord): boolean {
  const [ours, theirs] = [request, response].map(({ headers }) => headers.getAll('warc-concurrent-to'));
  if (ours!.length + theirs!.length === 0) return request.targetUri === response.targetUri;
  return ours!.includes(response.get('warc-record-id')!) || theirs!.includes(request.get('warc-record-id')!);
}
