/**
 * Two copies of the package share nothing: each has its own default runtime and names, and takes the other's pids and
 * results for plain objects. So a second copy announces itself, and the errors that it can cause mention it.
 */

// Every release must keep this key, and its value a list of strings.
const copies = ((globalThis as Record<symbol, string[] | undefined>)[Symbol.for('whitebeam.copies')] ??= []);

copies.push((import.meta.url as string | undefined)?.replace(/\/dist\/runtime\/base\/copies\.js$/, '') ?? 'a bundle');
if (copies.length === 2) {
  process.emitWarning(describeCopies(), {
    code: 'WHITEBEAM_COPIES',
    detail: '`npm ls whitebeam` shows who needs each copy. A bundle, or a loader that compiles it, also makes one.',
  });
}

/** The message of an error, with a word on the other copy if there is one and it can cause errors of this `code`. */
export function mentionCopies(code: string, message: string): string {
  if (copies.length === 1 || !['badarg', 'bad_return_value', 'noproc'].includes(code)) return message;
  const note = describeCopies();
  return String(message).includes(note) ? message : `${message}. ${note}`;
}

function describeCopies(): string {
  const places = [...new Set(copies)];
  const where = places.length === 1 ? `each from ${places[0]}` : `from ${places.join(' and ')}`;
  const count = copies.length === 2 ? 'Two' : copies.length;
  return `${count} copies of Whitebeam are loaded, ${where}. The pids, names and definitions of one do not work in another.`;
}
