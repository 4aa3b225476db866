import { execFileSync } from 'node:child_process';
import { join } from 'node:path';

/** The usage and flags of every command and subcommand, as their own help gives them. */
export function describeCommands(root, { bin }) {
  const files = Object.keys(bin).sort();
  return files.flatMap((name) => describe(join(root, bin[name]), [])).join('\n');
}

function describe(file, path) {
  const help = execFileSync(process.execPath, [file, ...path, '--help'], { encoding: 'utf8' });
  const terms = (title) => {
    const sections = help.split('\n\n').filter((section) => title.test(section));
    return sections.flatMap((section) => [...section.matchAll(/^ {2}(\S.*?)(?: {2}|$)/gm)].map(([, term]) => term));
  };
  const flags = terms(/^.*:\n {2}-/).map((flag) => `  ${flag}\n`);
  const subcommands = terms(/^Commands:/).map((term) => term.split(/[ |]/)[0]);
  return [
    `${help.match(/^Usage: (.*)/m)[1]}\n${flags.join('')}`,
    ...subcommands.filter((name) => name !== 'help').flatMap((name) => describe(file, [...path, name])),
  ];
}
