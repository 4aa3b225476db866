// The flags and the ending that the commands which send traffic share.
import { X509Certificate } from 'node:crypto';
import { access, constants, readFile, stat, writeFile } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import type { Command } from 'commander';
import { describeError, parseDuration, UsageError, writeOut } from '../cli/index.js';
import { checkConnectOptions, type ConnectOptions } from '../http/options.js';
import { formatHtml } from './html.js';
import type { Report } from './report.js';
import { formatSummary } from './summary.js';
import { parseThreshold } from './thresholds.js';

export interface TrafficFlags {
  insecure?: boolean;
  ca?: string[];
  cert?: string;
  key?: string;
  http2?: boolean;
  proxy?: string;
  warmup?: number;
  json?: string;
  html?: string;
  failIf?: string[];
}

/** Adds the options of {@link TrafficFlags} to a command. */
export function addTrafficFlags(command: Command): Command {
  return command
    .option('-k, --insecure', 'accept any certificate')
    .option('--ca <file>', 'trust the certificates in this PEM file too (repeatable)', collect)
    .option('--cert <file>', 'present the client certificate in this PEM file')
    .option('--key <file>', "the client certificate's private key, unless it is in the same file")
    .option('--http2', 'speak HTTP/2, to http URLs too')
    .option('--proxy <url>', 'send through this HTTP proxy')
    .option('--warmup <time>', 'leave the first so many seconds out of the figures', parseDuration('s'))
    .option('--json <file>', 'write the report as JSON; - for standard output')
    .option('--html <file>', 'write the report as one page with charts')
    .option(
      '--fail-if <condition>',
      "exit 1 if, say, 'p99>200ms', 'failed>1%', '5xx>0' or 'rate<500' (repeatable)",
      collect,
    );
}

/** Gathers the values of a repeatable option. */
export function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

/**
 * Checks the flags before a run, so that its results are not lost at its end, and reads the files that connections need.
 * `ownCounts` is for `parseThreshold`.
 */
export async function checkTrafficFlags(
  flags: TrafficFlags,
  inputs: readonly string[],
  ownCounts: readonly string[],
): Promise<ConnectOptions> {
  try {
    for (const condition of flags.failIf ?? []) parseThreshold(condition, ownCounts);
    const taken = [inputs, flags.ca ?? [], flags.cert ?? [], flags.key ?? []].flat();
    for (const path of [flags.json, flags.html]) {
      if (path === undefined || path === '-') continue;
      await checkOutput(path, taken);
      taken.push(path);
    }
    const { insecure, http2, proxy } = flags;
    const ca = await Promise.all((flags.ca ?? []).map(readCertificates));
    const cert = flags.cert === undefined ? undefined : await readCertificates(flags.cert);
    const key = flags.key === undefined ? undefined : await readPem(flags.key);
    // As with curl, a proxy may be given as a host and a port alone.
    const options = { insecure, http2, ca, cert, key, proxy: proxy?.replace(/^(?!\w+:\/\/)/, 'http://') };
    checkConnectOptions(options);
    return options;
  } catch (error) {
    throw new UsageError(describeError(error), { cause: error });
  }
}

/** Prints the summary on standard error, and writes the files that were asked for. */
export async function deliverReport(report: Report, { json, html }: TrafficFlags): Promise<void> {
  const save = (path: string, text: string): Promise<void> => (path === '-' ? writeOut(text) : writeFile(path, text));
  process.stderr.write(formatSummary(report));
  if (json !== undefined) await save(json, `${JSON.stringify(report, undefined, 2)}\n`);
  if (html !== undefined) await save(html, formatHtml(report));
}

async function checkOutput(path: string, taken: readonly string[]): Promise<void> {
  const find = (name: string) => stat(name).catch(() => undefined);
  const found = await find(path);
  if (found?.isDirectory()) throw new Error(`${path}: expected a file, found a folder`);
  for (const other of taken) {
    const known = await find(other);
    const isSame = found?.isFile() && found.ino === known?.ino && found.dev === known.dev;
    if (isSame || resolve(other) === resolve(path)) throw new Error(`${path}: a report would overwrite ${other}`);
  }
  await access(found ? path : dirname(path), constants.W_OK);
}

async function readCertificates(path: string): Promise<string> {
  const text = await readPem(path);
  try {
    new X509Certificate(text);
  } catch (cause) {
    throw new Error(`${path}: expected a certificate in PEM form`, { cause });
  }
  return text;
}

/** Windows may have saved it in UTF-16, or with a byte-order mark. */
async function readPem(path: string): Promise<string> {
  const bytes = await readFile(path);
  const encoding = bytes[0] === 0xff ? 'utf-16le' : bytes[0] === 0xfe ? 'utf-16be' : 'utf-8';
  return new TextDecoder(encoding).decode(bytes).replace(/\r\n?/g, '\n');
}
