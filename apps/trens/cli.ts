#!/usr/bin/env node
import { basename } from 'node:path';
import { runCommand } from '../../support/cli/index.js';

// The two commands give the same flags other meanings, so each has a parser of its own.
const [, path = '', ...args] = process.argv;
const at = args.indexOf('--iconv');
const isAsked = at >= 0 && !args.slice(0, at).includes('--');

if (isAsked || basename(path) === 'iconv') {
  const rest = isAsked ? args.toSpliced(at, 1) : args;
  runCommand('iconv', async (signal) => (await import('./iconv/command.js')).iconv(rest, signal));
} else {
  runCommand('trens', async (signal) => (await import('./command/command.js')).trens(args, signal));
}
