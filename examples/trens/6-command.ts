// The `trens` command, in a pipe and on files. In a shell:
//   printf éléphant | trens -f UTF-8 -t ISO-8859-1 > out.txt
//   trens -f ISO-8859-1 -o out.txt out.txt
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const command = fileURLToPath(new URL('cli.js', import.meta.resolve('whitebeam/trens')));
const trens = (args: string[], input = ''): Buffer => execFileSync(process.execPath, [command, ...args], { input });

const folder = mkdtempSync(join(tmpdir(), 'trens-'));
const file = join(folder, 'out.txt');
try {
  writeFileSync(file, trens(['-f', 'UTF-8', '-t', 'ISO-8859-1'], 'éléphant'));
  console.log(`Latin-1: ${readFileSync(file, 'hex')}`);
  trens(['-f', 'ISO-8859-1', '-o', file, file]);
  console.log(`And back, in place: ${readFileSync(file, 'utf8')}`);
} finally {
  rmSync(folder, { recursive: true });
}
