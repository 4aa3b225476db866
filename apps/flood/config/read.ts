import { createReadStream } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { badArgument, checkOptions, rules } from '../../../index.js';
import { ConfigError, type Problem, Problems } from './problems.js';
import { readFarm } from './read-farm.js';
import { Source } from './source.js';
import { decodeText, tidyText } from './text.js';
import type { FloodConfig } from './types.js';
import { checkVocabulary } from './vocabulary.js';
import { parseXml } from './xml.js';

/** The options of {@link readConfig} and {@link parseConfig}. */
export interface ReadOptions {
  /** The farm to run. By default it is the only one, or else `Bingo`. */
  farm?: string;
  /** What messages call the input. The files that it names are also looked for beside this. */
  file?: string;
  /** Told of each thing that is ignored or assumed, such as an unknown element. */
  onWarning?: (warning: Problem) => void;
}

const MAX_SIZE = 16 * 2 ** 20;

/** Reads a configuration from a file or a stream, as {@link parseConfig} does. */
export async function readConfig(
  input: string | URL | AsyncIterable<Uint8Array>,
  options: ReadOptions = {},
): Promise<FloodConfig> {
  const path = input instanceof URL ? fileURLToPath(input) : input;
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of typeof path === 'string' ? (createReadStream(path) as AsyncIterable<Buffer>) : path) {
    chunks.push(Buffer.from(chunk));
    if ((size += chunk.length) > MAX_SIZE) break;
  }
  return parseConfig(Buffer.concat(chunks), typeof path === 'string' ? { file: path, ...options } : options);
}

/** Parses and checks Flood's XML, and reads the files that it names. Its faults are thrown as one `ConfigError`. */
export function parseConfig(xml: string | Uint8Array, options: ReadOptions = {}): FloodConfig {
  checkOptions('parseConfig', options, { farm: rules.text, file: rules.text, onWarning: rules.function });
  if (typeof xml !== 'string' && !(xml instanceof Uint8Array)) throw badArgument('The XML', 'text or bytes', xml);
  const { farm, file = 'configuration', onWarning } = options;
  if (xml.length > MAX_SIZE) {
    throw new ConfigError([{ file, line: 1, column: 1, message: 'a configuration may have at most 16 MiB' }]);
  }
  const text = typeof xml === 'string' ? tidyText(xml) : decodeText(xml, file);
  const problems = new Problems(file, text);
  const root = parseXml(text, problems);
  if (root.name !== 'flood') problems.warn(root.at, `expected <flood> as the root element, found <${root.name}>`);
  checkVocabulary(root, problems, 'flood');
  const config = readFarm(root, farm, new Source(file, problems));
  problems.settle(onWarning);
  return config!;
}
