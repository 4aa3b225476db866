import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { type FileHandle, open, stat } from 'node:fs/promises';
import { basename } from 'node:path';
import { Readable } from 'node:stream';
import { fileURLToPath } from 'node:url';
import {
  badArgument,
  checkOptions,
  checkValue,
  defaultRuntime,
  type InRuntime,
  rules,
  WhitebeamError,
} from '../../../index.js';
import { index, type IndexEntry } from '../cdx/entries.js';
import { formatCdxj } from '../cdx/format.js';
import { SortedLines } from '../cdx/sorted-lines.js';
import { ArchiveReader } from '../read/reader.js';
import { formatDate } from '../record/header.js';
import { writeWhole } from '../write/disk/whole-file.js';

/** How to make a WACZ file. */
export interface PackOptions extends InRuntime {
  /** What a replay tool shows as the collection's name. */
  title?: string;
  description?: string;
  signal?: AbortSignal;
}

/** A file to put in the zip. */
interface Content {
  path: string;
  size: number;
  chunks: () => AsyncIterable<Buffer> | Iterable<Buffer>;
}

const MANIFEST = 'datapackage.json';

/**
 * Makes a WACZ file: a zip of WARC files, with the index and the list of pages that replay tools need. The files must
 * be whole, and plain or gzipped by record. The new file appears whole or not at all, and replaces none.
 */
export async function pack(
  output: string | URL,
  archives: readonly (string | URL)[],
  options: PackOptions = {},
): Promise<void> {
  checkValue('The archives', archives, rules.array);
  checkOptions('pack', options, {
    title: rules.text,
    description: rules.text,
    runtime: rules.object,
    signal: rules.signal,
  });
  const [target, ...paths] = [output, ...archives].map(pathOf) as [string, ...string[]];
  if (paths.length === 0) throw badArgument('The archives', 'at least one WARC file', archives);

  await writeWhole(target, async (draft) => {
    const contents = await contentsFor(paths, options.signal);
    const file = await open(draft, 'wx');
    await writeZip(file, contents, options).finally(() => file.close());
  });
}

function pathOf(given: string | URL): string {
  if (!(given instanceof URL)) checkValue('A path', given, rules.text);
  return given instanceof URL ? fileURLToPath(given) : given;
}

async function contentsFor(paths: string[], signal: AbortSignal | undefined): Promise<Content[]> {
  const archives: Content[] = [];
  const lines = new SortedLines('pack fewer files at a time');
  const pages = [JSON.stringify({ format: 'json-pages-1.0', id: 'pages', title: 'All Pages' })];
  for (const path of paths) {
    // The size comes first: whatever is appended from now on is neither indexed nor packed.
    const { size } = await stat(path);
    const filename = freeName(path, await suffixFor(path), archives);
    const chunks = (): AsyncIterable<Buffer> =>
      createReadStream(path, { end: size - 1, highWaterMark: 1 << 20, signal });
    archives.push({ path: `archive/${filename}`, size, chunks });
    for await (const entry of index(chunks(), { name: path, signal })) {
      lines.add(formatCdxj({ ...entry, filename }));
      if (isPage(entry))
        pages.push(JSON.stringify({ id: `${pages.length}`, url: entry.url, ts: isoDate(entry.timestamp) }));
    }
  }
  return [...archives, text('indexes/index.cdx', [...lines]), text('pages/pages.jsonl', pages)];
}

/** Replay tools tell an archive's kind by its name, and read no others than these two. */
async function suffixFor(path: string): Promise<string> {
  await using reader = new ArchiveReader(path);
  const first = await reader.read();
  const compression = reader.compression?.name;
  if (first?.format === 'warc' && first.entry === undefined && compression !== 'zstd') {
    return compression ? '.warc.gz' : '.warc';
  }
  throw new WhitebeamError(
    'wrong_format',
    `${path}: expected WARC records, plain or gzipped; "wsdk convert" makes them`,
  );
}

function freeName(path: string, suffix: string, taken: Content[]): string {
  const stem = basename(path).replace(/(\.warc)?(\.gz)?$/i, '');
  for (let count = 1; ; count++) {
    const name = `${stem}${count > 1 ? `-${count}` : ''}${suffix}`;
    if (!taken.some((content) => content.path === `archive/${name}`)) return name;
  }
}

function isPage({ status = 200, mime = '', method, url }: IndexEntry): boolean {
  return (
    status === 200 && method === undefined && /^(text\/html|application\/xhtml)/i.test(mime) && /^https?:/i.test(url)
  );
}

function isoDate(timestamp: string): string {
  return timestamp.replace(/(....)(..)(..)(..)(..)(..)/, '$1-$2-$3T$4:$5:$6Z');
}

function text(path: string, lines: string[]): Content {
  const size = lines.reduce((sum, line) => sum + Buffer.byteLength(line) + 1, 0);
  function* chunks(): Generator<Buffer> {
    for (let at = 0; at < lines.length; at += 1000) yield Buffer.from(`${lines.slice(at, at + 1000).join('\n')}\n`);
  }
  return { path, size, chunks };
}

/** Nothing is deflated, so that a replay tool can fetch one record by its range. */
async function writeZip(file: FileHandle, contents: Content[], options: PackOptions): Promise<void> {
  const { title, description, runtime = defaultRuntime() } = options;
  const now = new Date(runtime.clock.now());
  const { ZipWriter } = await import('@zip.js/zip.js');
  const sink = new WritableStream<Uint8Array>({ write: (chunk) => file.writeFile(chunk) });
  const zip = new ZipWriter(sink, { level: 0, useWebWorkers: false, lastModDate: now });
  const add = async ({
    path,
    size,
    chunks,
  }: Content): Promise<{ name: string; path: string; hash: string; bytes: number }> => {
    const hash = createHash('sha256');
    async function* hashed(): AsyncGenerator<Buffer> {
      for await (const chunk of chunks()) yield (hash.update(chunk), chunk);
    }
    // With the size, the library uses Zip64 only for a file that needs it.
    const source = { readable: Readable.toWeb(Readable.from(hashed(), { objectMode: false })) as ReadableStream, size };
    await zip.add(path, source);
    return { name: basename(path).toLowerCase(), path, hash: `sha256:${hash.digest('hex')}`, bytes: size };
  };

  const resources = [];
  for (const content of contents) resources.push(await add(content));
  const about = { wacz_version: '1.1.1', title, description, created: formatDate(now), software: 'Whitebeam wsdk' };
  // ReplayWeb.page looks for these two here, and not where the standard has them.
  const metadata = { title, desc: description };
  const { hash } = await add(
    text(MANIFEST, [JSON.stringify({ profile: 'data-package', ...about, metadata, resources }, null, 2)]),
  );
  await add(text('datapackage-digest.json', [JSON.stringify({ path: MANIFEST, hash }, null, 2)]));
  await zip.close();
  options.signal?.throwIfAborted();
}
