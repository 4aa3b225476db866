import { createHash, getHashes } from 'node:crypto';
import { collect } from '../bytes.js';
import { caution, fault, type Problem, quote } from '../errors.js';
import type { Stored } from '../read/input.js';
import { listZip, type ZipEntry } from './zip.js';

const MANIFEST = 'datapackage.json';
const MANIFEST_DIGEST = 'datapackage-digest.json';
const MAX_MANIFEST = 64 * 1024 * 1024;

interface Listed {
  path?: unknown;
  hash?: unknown;
}

/** Compares the files of a WACZ with the hashes that its manifest lists. A signature is not verified. */
export async function* verifyWacz(
  source: Stored,
  name: string,
  signal: AbortSignal,
): AsyncGenerator<[offset: number, problem: Problem]> {
  const entries = new Map((await listZip(source, name)).map((entry) => [entry.path, entry]));
  const manifest = await readJson<{ resources?: unknown }>(entries.get(MANIFEST), signal);
  if (!Array.isArray(manifest?.resources)) {
    yield [0, fault('bad_manifest', `expected a list of files in ${MANIFEST}`)];
    return;
  }
  const digest = await readJson<Listed>(entries.get(MANIFEST_DIGEST), signal);

  for (const listed of [...(manifest.resources as (Listed | null)[]), ...(digest ? [digest] : [])]) {
    const [path, hash] = [String(listed?.path), String(listed?.hash)];
    const entry = entries.get(path);
    // Without an algorithm, a data package means MD5.
    const [value = '', algorithm = 'md5'] = hash.toLowerCase().split(':').reverse();
    if (entry === undefined) {
      yield [0, fault('missing_file', `${quote(path)} is listed in ${MANIFEST}, but is not there`)];
    } else if (!getHashes().includes(algorithm)) {
      yield [entry.offset, caution('unknown_digest', `${quote(path)} is unchecked: ${quote(algorithm)} is not known`)];
    } else {
      const actual = createHash(algorithm);
      for await (const chunk of chunksOf(entry, signal)) actual.update(chunk);
      if (actual.digest('hex') === value) continue;
      yield [entry.offset, fault('digest_mismatch', `${quote(path)} does not match the hash that is listed for it`)];
    }
  }
}

async function readJson<T>(entry: ZipEntry | undefined, signal: AbortSignal): Promise<T | undefined> {
  const bytes = entry && (await collect(chunksOf(entry, signal), MAX_MANIFEST, entry.path));
  try {
    return bytes && (JSON.parse(new TextDecoder().decode(bytes)) as T);
  } catch {
    return undefined;
  }
}

async function* chunksOf(entry: ZipEntry, signal: AbortSignal): AsyncGenerator<Buffer> {
  await using input = await entry.open(false);
  input.signal = signal;
  for (let chunk; (chunk = await input.read());) yield chunk;
}
