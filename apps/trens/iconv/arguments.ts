// GNU's way with arguments, which commander does not have: a long flag may be cut short, and a value may look like a flag.

/** A command line of iconv. */
export interface IconvLine {
  flags: Partial<Record<Flag, string>>;
  files: string[];
}

/** Wrong arguments, for which iconv exits with 64. */
export class BadArguments extends Error {}

type Flag = (typeof FLAGS)[number]['name'];

const FLAGS = [
  { name: 'from-code', letter: 'f', takesValue: true },
  { name: 'to-code', letter: 't', takesValue: true },
  { name: 'output', letter: 'o', takesValue: true },
  { name: 'c', letter: 'c', takesValue: false },
  { name: 'list', letter: 'l', takesValue: false },
  { name: 'silent', letter: 's', takesValue: false },
  { name: 'verbose', letter: '', takesValue: false },
  { name: 'help', letter: '?', takesValue: false },
  { name: 'usage', letter: '', takesValue: false },
  { name: 'version', letter: 'V', takesValue: false },
] as const;

/** A flag that takes no value gets `''`. */
export function parseArguments(args: readonly string[]): IconvLine {
  const line: IconvLine = { flags: {}, files: [] };
  const rest = [...args];
  for (let arg; (arg = rest.shift()) !== undefined;) {
    if (arg === '--') line.files.push(...rest.splice(0));
    else if (arg.startsWith('--')) readLong(arg, rest, line);
    else if (arg.startsWith('-') && arg !== '-') readShort(arg, rest, line);
    else line.files.push(arg);
    // These end the reading, so that what follows them cannot be wrong.
    if ('help' in line.flags || 'usage' in line.flags || 'version' in line.flags) break;
  }
  return line;
}

function readLong(arg: string, rest: string[], { flags }: IconvLine): void {
  const [, given = '', value] = /^--([^=]*)(?:=(.*))?$/s.exec(arg)!;
  const matches = FLAGS.filter(({ name }) => name.length > 1 && name.startsWith(given));
  const [flag] = matches;
  if (flag === undefined) refuse(`unrecognized option '${arg}'`);
  if (matches.length > 1) {
    refuse(`option '${arg}' is ambiguous; possibilities: ${matches.map(({ name }) => `'--${name}'`).join(' ')}`);
  }
  const { name, takesValue } = flag;
  if (!takesValue && value !== undefined) refuse(`option '--${name}' doesn't allow an argument`);
  flags[name] = takesValue ? (value ?? rest.shift() ?? refuse(`option '--${name}' requires an argument`)) : '';
}

function readShort(arg: string, rest: string[], { flags }: IconvLine): void {
  for (let at = 1; at < arg.length; at++) {
    const letter = arg[at];
    const flag = FLAGS.find((each) => each.letter === letter) ?? refuse(`invalid option -- '${letter}'`);
    flags[flag.name] = '';
    if (!flag.takesValue) continue;
    flags[flag.name] = arg.slice(at + 1) || (rest.shift() ?? refuse(`option requires an argument -- '${letter}'`));
    return;
  }
}

function refuse(message: string): never {
  throw new BadArguments(message);
}
