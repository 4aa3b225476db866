import { describeError, UsageError, writeOut } from '../../../support/cli/index.js';
import { capture, type Captured, type CaptureOptions, webUrl } from '../capture/capture.js';
import { quote } from '../errors.js';
import { layoutFor } from '../write/layout.js';
import { ArchiveWriter } from '../write/writer.js';
import { fail } from './common.js';

export interface CaptureFlags extends Pick<CaptureOptions, 'maxRedirects' | 'timeout' | 'maxTime' | 'maxSize'> {
  output: string;
  header?: string[];
  json?: boolean;
}

export async function captureUrls(urls: string[], flags: CaptureFlags, signal: AbortSignal): Promise<void> {
  const { output, header = [], json, ...limits } = flags;
  const wrong = urls.find((url) => webUrl(url) === undefined);
  if (wrong !== undefined) throw new UsageError(`expected an http or https URL, found ${quote(wrong)}`);
  if (output === '-' || layoutFor(output, {}).format === 'arc')
    throw new UsageError(`${output}: expected a name for a WARC file`);
  const headers = header.map(parseHeader);

  const writer = await ArchiveWriter.open(output, { warcinfo: true });
  try {
    for (const url of urls) {
      const last = await capture(url, writer, { ...limits, headers, signal }).catch((error: unknown) => {
        signal.throwIfAborted();
        fail(describeError(error));
      });
      if (!last) continue;
      for (const captured of [...last.redirects, last]) await writeOut(`${describe(captured, json)}\n`);
      const isAsked = last.truncated === 'length' || (last.truncated === 'time' && limits.maxTime !== undefined);
      if (last.truncated && !isAsked)
        fail(`${last.url}: the response broke off; what came is stored, marked as truncated`);
    }
  } finally {
    await writer.close();
  }
}

function parseHeader(line: string): [string, string] {
  const [, name, value] = /^([\w-]+):[ \t]*(.*)$/.exec(line) ?? [];
  if (name === undefined || value === undefined)
    throw new UsageError(`expected a header as "Name: value", found ${quote(line)}`);
  return [name, value];
}

function describe({ url, status, truncated, response: { path, offset, length } }: Captured, json?: boolean): string {
  if (json) return JSON.stringify({ url, status, truncated, path, offset, length });
  return `${status} ${url} ${path}:${offset}${truncated ? ` (truncated: ${truncated})` : ''}`;
}
