import { WhitebeamError } from '../../../index.js';

/** A fault of a configuration file, or a warning about it. Lines and columns count from 1. */
export interface Problem {
  file: string;
  line: number;
  column: number;
  message: string;
}

const MOST_SHOWN = 20;

/** A configuration file that cannot be run. Its message has a line for each problem. */
export class ConfigError extends WhitebeamError<'bad_config'> {
  readonly problems: readonly Problem[];

  constructor(problems: readonly Problem[], options?: { cause?: unknown }) {
    const lines = problems.slice(0, MOST_SHOWN).map(formatProblem);
    if (problems.length > MOST_SHOWN) lines.push(`and ${problems.length - MOST_SHOWN} more`);
    super('bad_config', lines.join('\n'), options);
    this.problems = problems;
  }

  static {
    this.prototype.name = 'ConfigError';
  }
}

export function formatProblem({ file, line, column, message }: Problem): string {
  return `${file}:${line}:${column}: ${message}`;
}

/** Gathers the problems of one text, each given by its offset. */
export class Problems {
  readonly #file: string;
  readonly #text: string;
  readonly #errors = new Map<string, [number, string]>();
  readonly #warnings = new Map<string, [number, string]>();

  constructor(file: string, text: string) {
    this.#file = file;
    this.#text = text;
  }

  error(at: number, message: string): void {
    this.#errors.set(`${at} ${message}`, [at, message]);
  }

  warn(at: number, message: string): void {
    this.#warnings.set(`${at} ${message}`, [at, message]);
  }

  /** An error after which reading cannot go on. */
  fatal(at: number, message: string): ConfigError {
    return new ConfigError(this.#locate([[at, message]]));
  }

  /** Gives out the warnings, then throws if there were errors. */
  settle(onWarning?: (warning: Problem) => void): void {
    for (const warning of this.#locate([...this.#warnings.values()])) onWarning?.(warning);
    if (this.#errors.size > 0) throw new ConfigError(this.#locate([...this.#errors.values()]));
  }

  #locate(found: [number, string][]): Problem[] {
    let [line, start] = [1, 0];
    let end = this.#text.indexOf('\n');
    return found
      .sort(([a], [b]) => a - b)
      .map(([at, message]) => {
        for (; end >= 0 && end < at; end = this.#text.indexOf('\n', start)) [line, start] = [line + 1, end + 1];
        return { file: this.#file, line, column: at - start + 1, message: message.replace(/\p{Cc}/gu, ' ') };
      });
  }
}
