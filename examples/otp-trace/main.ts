/** Plays a file of scenarios, one JSON object a line, and prints one JSON trace a line. See docs/conformance.md. */
import { readFile } from 'node:fs/promises';
import { resolve } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { play, type Scenario } from './play.js';

const [file, ...extra] = process.argv.slice(2);
if (file === undefined || extra.length > 0) {
  console.error('usage: npm run -s otp:trace -- FILE   (- for standard input)');
  process.exit(2);
}
process.stdout.on('error', () => process.exit(0));

let position = file;
try {
  // npm runs scripts in the package's folder, and says where the user was.
  const bytes = await (file === '-' ? buffer(process.stdin) : readFile(resolve(process.env.INIT_CWD ?? '', file)));
  const encoding = bytes[0] === 0xff ? 'utf-16le' : bytes[0] === 0xfe ? 'utf-16be' : 'utf-8';
  for (const [index, line] of new TextDecoder(encoding, { fatal: true })
    .decode(bytes)
    .split(/\r\n?|\n/)
    .entries()) {
    position = `${file}:${index + 1}`;
    if (line.trim() !== '') console.log(JSON.stringify(await play(JSON.parse(line) as Scenario)));
  }
} catch (error) {
  console.error(`${position}: ${error instanceof Error ? error.message : String(error)}`);
  process.exitCode = 1;
}
