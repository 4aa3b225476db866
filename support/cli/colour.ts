const CODES = { bold: [1, 22], dim: [2, 22], red: [31, 39], green: [32, 39], yellow: [33, 39], cyan: [36, 39] };

/** Styles `text` if the stream that it is meant for, stderr by default, takes colour. */
export function paint(style: keyof typeof CODES, text: string, stream: { isTTY?: boolean } = process.stderr): string {
  const [on, off] = CODES[style];
  return usesColour(stream) ? `\x1b[${on}m${text}\x1b[${off}m` : text;
}

/** True on a terminal, unless `NO_COLOR` is set or the terminal is dumb. */
export function usesColour(stream: { isTTY?: boolean } = process.stderr): boolean {
  return stream.isTTY === true && !process.env.NO_COLOR && process.env.TERM !== 'dumb';
}
