import { isUtf8 } from 'node:buffer';
import { pipeline, Readable } from 'node:stream';
import { WhitebeamError } from '../../index.js';
import { createConvertStream } from '../trens/index.js';

/** What {@link analyze} finds. Only requests that were OK count, and times are in milliseconds. */
export interface Analysis {
  /** Mean times since each request began, by URL without its query; the slowest to read first. */
  pages: { url: string; hits: number; connect: number; write: number; read: number; close: number }[];
  requests: number;
  /** The time that a farmer spent on requests, on average. Delays are no part of it. */
  time: number;
  /** Each farmer's requests a second, added up. */
  rate: number;
  failed: number;
  /** Lines that are not a report's, such as a script's output. */
  skipped: number;
}

const LINE = /^\s*(\d+)\s+(\d+)\s+(\d+)\s+(\d+)\s+(\d+)\s+(OK|FAIL)\s+(-?\d+)\s+([^? \t]+)/i;
const TIMES = ['connect', 'write', 'read', 'close'] as const;
const MAX_LINE = 65_536;
const MOST_KEYS = 1_000_000;

/** Sums up the lines of a `relative_times` or `easy` report, as Flood's `analyze-relative` does. */
export async function analyze(input: string | AsyncIterable<Uint8Array | string>): Promise<Analysis> {
  const pages = new Map<string, Analysis['pages'][number]>();
  const farmers = new Map<string, { requests: number; time: number }>();
  let [requests, failed, skipped] = [0, 0, 0];
  const take = (line: string): void => {
    const match = LINE.exec(line);
    if (match === null) return void (line.trim() !== '' && skipped++);
    if (match[6]!.toUpperCase() !== 'OK') return void failed++;
    const [begin, ...times] = match.slice(1, 6).map(Number) as [number, ...number[]];
    // No request takes as long as the time since 1970, so such times are the easy report's.
    const origin = begin > 1e14 && times[0]! >= begin ? begin : 0;
    const page = entry(pages, match[8]!, (url) => ({
      url: readUrl(url),
      hits: 0,
      connect: 0,
      write: 0,
      read: 0,
      close: 0,
    }));
    const farmer = entry(farmers, match[7]!, () => ({ requests: 0, time: 0 }));
    TIMES.forEach((name, at) => (page[name] += (times[at]! - origin) / 1000));
    farmer.time += (times[3]! - origin) / 1000;
    page.hits++;
    farmer.requests++;
    requests++;
  };
  for await (const lines of linesOf(input)) lines.forEach(take);

  for (const page of pages.values()) for (const name of TIMES) page[name] /= page.hits;
  let [time, rate] = [0, 0];
  for (const farmer of farmers.values()) {
    time += farmer.time / farmers.size;
    if (farmer.time > 0) rate += (1000 * farmer.requests) / farmer.time;
  }
  return { pages: [...pages.values()].sort((a, b) => b.read - a.read), requests, time, rate, failed, skipped };
}

/** An analysis in the words and columns of `analyze-relative`. */
export function formatAnalysis({ pages, requests, time, rate }: Analysis): string {
  const rows = pages
    .slice(0, 5)
    .map((page) => [...TIMES.map((name) => (page[name] / 1000).toFixed(4)), page.hits, page.url]);
  return [
    'Slowest pages on average (worst 5):',
    '   Average times (sec)',
    ...[[...TIMES, 'hits', 'URL'], ...rows].map((row) => row.join('\t')),
    `Requests: ${requests} Time: ${(time / 1000).toFixed(2)} Req/Sec: ${rate.toFixed(2)}\n`,
  ].join('\n');
}

function readUrl(text: string): string {
  const bytes = Buffer.from(text, 'latin1');
  return bytes.toString('latin1') === text && isUtf8(bytes) ? bytes.toString() : text;
}

function entry<T>(map: Map<string, T>, key: string, create: (key: string) => T): T {
  if (!map.has(key)) {
    if (map.size >= MOST_KEYS) throw new WhitebeamError('too_large', `there are over ${MOST_KEYS} URLs or farmers`);
    // A copy, since a slice would keep its whole chunk alive.
    const own = Buffer.from(key).toString();
    map.set(own, create(own));
  }
  return map.get(key)!;
}

async function* linesOf(input: string | AsyncIterable<Uint8Array | string>): AsyncGenerator<string[]> {
  // The original prints a URL's bytes in whatever encoding they have. Latin-1 keeps them all, for `readUrl`.
  const decoder = createConvertStream({ from: 'latin1', detectBom: true }).setEncoding('utf8');
  // An error reaches the loop below.
  pipeline(
    Readable.from(input).map((chunk: Uint8Array | string) => Buffer.from(chunk)),
    decoder,
    () => {},
  );
  let rest = '';
  for await (const chunk of decoder as AsyncIterable<string>) {
    const lines = (rest + chunk).split(/[\r\n]/);
    rest = lines.pop()!.slice(0, MAX_LINE);
    yield lines.map((line) => line.slice(0, MAX_LINE));
  }
  yield [rest];
}
