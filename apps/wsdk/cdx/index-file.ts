import { createReadStream } from 'node:fs';
import { createInterface } from 'node:readline';
import { WhitebeamError } from '../../../index.js';
import { quote } from '../errors.js';

/** What a line of an index says of where a capture is. */
export interface IndexLine {
  timestamp: string;
  url: string;
  mime: string | undefined;
  digest: string | undefined;
  offset: number;
  filename: string;
}

const CDXJ = /^\S+ (\d+) (\{.*)/;

/** Reads a CDXJ index, or a CDX one with any legend. */
export async function* readIndexFile(path: string, signal?: AbortSignal): AsyncGenerator<IndexLine, void> {
  const input = createReadStream(path, { signal });
  let legend: string[] | undefined;
  let number = 0;
  try {
    for await (const raw of createInterface({ input, crlfDelay: Infinity })) {
      const line = raw.trim();
      number++;
      if (line.startsWith('CDX ')) legend = line.split(' ').slice(1);
      if (/^(CDX |[!@]|$)/.test(line)) continue;
      const parsed = parse(line, legend);
      if (parsed !== undefined) yield parsed;
      else throw new WhitebeamError('bad_index', `${path}: line ${number}: expected CDXJ or CDX, found ${quote(line)}`);
    }
  } finally {
    input.destroy();
  }
}

function parse(line: string, legend: string[] | undefined): IndexLine | undefined {
  const { timestamp, url, mime, digest, offset, filename } = fromCdxj(line) ?? fromCdx(line, legend);
  if (typeof timestamp !== 'string' || typeof url !== 'string' || typeof filename !== 'string') return undefined;
  if (!/^\d+$/.test(String(offset))) return undefined;
  const text = (value: unknown): string | undefined => (typeof value === 'string' ? value : undefined);
  return { timestamp, url, mime: text(mime), digest: text(digest), offset: Number(offset), filename };
}

function fromCdxj(line: string): Record<string, unknown> | undefined {
  const [, timestamp, json] = CDXJ.exec(line) ?? [];
  try {
    return json === undefined ? undefined : { ...(JSON.parse(json) as object), timestamp };
  } catch {
    return undefined;
  }
}

/** Without a legend it is the usual form of nine or eleven fields, which both end in the offset and the file. */
function fromCdx(line: string, legend: string[] | undefined): Record<string, unknown> {
  const words = line.split(' ');
  const field = (letter: string, usual: number): string | undefined =>
    legend ? words[legend.indexOf(letter)] : words.at(usual);
  return {
    timestamp: field('b', 1),
    url: field('a', 2),
    mime: field('m', 3),
    digest: field('k', 5),
    offset: field('V', -2),
    filename: field('g', -1)?.replaceAll('%20', ' '),
  };
}
