// Writes api/, the report of the public API, from the built package. With --check it only compares.
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describeCommands } from './commands.js';
import { describeEntries } from './declarations.js';

const root = join(import.meta.dirname, '../..');
const folder = join(root, 'api');
const manifest = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));

const { reports, problems } = describeEntries(root, manifest);
reports.set('commands.txt', describeCommands(root, manifest));

if (process.argv.includes('--check')) {
  const stored = new Map(readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), 'utf8')]));
  for (const name of new Set([...reports.keys(), ...stored.keys()])) {
    if (reports.get(name) === stored.get(name)) continue;
    problems.push(`api/${name} is out of date: run \`npm run api\`, and see in the diff that nothing is broken`);
  }
} else {
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder);
  for (const [name, text] of reports) writeFileSync(join(folder, name), text);
}
for (const problem of problems) console.error(problem);
process.exitCode = problems.length > 0 ? 1 : 0;
