// Writes apps/trens/iconv/spellings.json: what glibc's //TRANSLIT tries in the locales C and C.UTF-8.
// Needs glibc and a C compiler. Run `node scripts/trens/spellings.js`.
import { execFileSync } from 'node:child_process';
import { compile, save } from './files.js';

const program = compile('spellings');
save('iconv/spellings.json', { C: spellingsIn('C'), 'C.UTF-8': spellingsIn('C.UTF-8') });

/** A line for each character: the character and its spellings, with tabs between. */
function spellingsIn(locale) {
  const text = (field) => String.fromCodePoint(...(field.match(/\w+/g) ?? []).map((digits) => parseInt(digits, 16)));
  const lines = execFileSync(program, [locale], { encoding: 'utf8' }).trimEnd().split('\n');
  return lines.map((line) => line.split('|').map(text).join('\t')).join('\n');
}
