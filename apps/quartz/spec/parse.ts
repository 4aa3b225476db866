import { parseCron } from './cron.js';
import { parseErlang } from './erlang.js';
import { SpecError } from './error.js';
import { parseFields } from './fields.js';
import type { Pattern } from './pattern.js';
import type { TimeSpec } from './types.js';

const MAX_TEXT = 16_384;
const MAX_PATTERNS = 1000;
const MAX_DEPTH = 16;

/** Reads a spec in any spelling. `name` decides the values of cron's `H`. */
export function parse(spec: TimeSpec, name?: string): Pattern[] {
  const patterns: Pattern[] = [];
  const add = (part: unknown, path: string, depth: number): void => {
    if (!Array.isArray(part)) {
      patterns.push(...(typeof part === 'string' ? parseText(part, name) : [parseFields(part, path)]));
    } else if (part.length === 0 || depth > MAX_DEPTH) {
      throw new SpecError('spec', path || undefined, `expected a union that is not empty, at most ${MAX_DEPTH} deep`);
    } else {
      for (const [index, member] of part.entries()) add(member, `${path}[${index}]`, depth + 1);
    }
    if (patterns.length > MAX_PATTERNS) {
      throw new SpecError('spec', undefined, `expected a union of at most ${MAX_PATTERNS} members, found more`);
    }
  };
  add(spec, '', 1);
  return patterns;
}

function parseText(text: string, name: string | undefined): Pattern[] {
  if (text.length > MAX_TEXT) {
    throw new SpecError('spec', MAX_TEXT + 1, `expected at most ${MAX_TEXT} characters, found ${text.length}`);
  }
  return /^\s*[{[%]|[{}]/.test(text) ? parseErlang(text) : parseCron(text, name);
}
