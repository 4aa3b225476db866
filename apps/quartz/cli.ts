#!/usr/bin/env node
import { setImmediate } from 'node:timers/promises';
import { hasCode } from '../../index.js';
import { addExamples, createProgram, parseCount, runCommand, UsageError, writeOut } from '../../support/cli/index.js';
import { createCalendar } from './calendar/calendar.js';
import { formatInstant, millisOf } from './calendar/instant.js';
import { zoneOf } from './calendar/zone.js';
import { SpecError } from './spec/error.js';
import { explain } from './spec/explain.js';
import { parse } from './spec/parse.js';
import { zoneNamedBy } from './spec/pattern.js';
import type { TimeSpec } from './spec/types.js';

interface ExplainFlags {
  name?: string;
  json?: boolean;
}

interface SampleFlags extends ExplainFlags {
  count: number;
  after?: string;
  zone?: string;
}

const EXAMPLES = {
  sample: [`quartz sample "{{'*','*',last}, {0,0,0}}" -n 3`, 'quartz sample "30 2 * * *" --zone America/New_York'],
  explain: ['quartz explain "0 12 * * sat#1"', `quartz explain '{"day": "last", "hour": 18}'`],
};
const SPEC = 'Erlang text, cron text or fields as JSON, in quotes; - for standard input';
const NAME = "the job's name, which decides the values of H";
const MAX_INPUT = 65_536;
const LINES_A_WRITE = 1000;

runCommand('quartz', async (signal) => {
  const program = createProgram({
    name: 'quartz',
    description: 'Shows when a time spec runs.',
    examples: Object.values(EXAMPLES).flat(),
  });
  addExamples(program.command('sample'), EXAMPLES.sample)
    .description('print the coming times, one ISO instant a line')
    .argument('<spec>', SPEC)
    .option('-n, --count <n>', 'how many', parseCount, 10)
    .option('--after <iso>', 'begin after this instant (default: now)')
    .option('--zone <zone>', "an IANA zone (default: the system's)")
    .option('--name <name>', NAME)
    .option('--json', 'print { times, exhausted }')
    .action((text: string, flags: SampleFlags) => withSpec(text, signal, (spec) => printSample(spec, flags, signal)));
  addExamples(program.command('explain'), EXAMPLES.explain)
    .description('say a spec in words')
    .argument('<spec>', SPEC)
    .option('--name <name>', NAME)
    .option('--json', 'print { explanation }')
    .action((text: string, flags: ExplainFlags) => withSpec(text, signal, (spec) => printWords(spec, flags)));
  await program.parseAsync();
});

async function printSample(spec: TimeSpec, flags: SampleFlags, signal: AbortSignal): Promise<void> {
  const zone = zoneNamedBy(parse(spec)) ?? zoneOf(flags.zone);
  const calendar = createCalendar(spec, { zone: flags.zone, name: flags.name });
  let time = calendar.next(flags.after === undefined ? undefined : millisOf('--after', flags.after, zone));
  let text = flags.json ? '{"times":[' : '';
  let count = 0;
  for (; time !== undefined && count < flags.count; time = calendar.next(time)) {
    const iso = formatInstant(time.getTime(), zone);
    text += flags.json ? `${count > 0 ? ',' : ''}"${iso}"` : `${iso}\n`;
    if (++count % LINES_A_WRITE > 0) continue;
    await writeOut(text);
    // A write to a file never reaches the event loop, where Ctrl-C waits.
    await setImmediate(undefined, { signal });
    text = '';
  }
  const exhausted = count < flags.count;
  await writeOut(flags.json ? `${text}],"exhausted":${exhausted}}\n` : text);
  if (exhausted) console.error(`quartz: unforeseeable future: there is no such time${count > 0 ? ' after these' : ''}`);
}

async function printWords(spec: TimeSpec, { name, json }: ExplainFlags): Promise<void> {
  const explanation = explain(spec, { name });
  await writeOut(`${json ? JSON.stringify({ explanation }) : explanation}\n`);
  if (createCalendar(spec, { name }).next() === undefined) console.error('quartz: there is no such time in the future');
}

async function withSpec(argument: string, signal: AbortSignal, use: (spec: TimeSpec) => Promise<void>): Promise<void> {
  const text = argument === '-' ? await readInput(signal) : argument;
  try {
    await use(fromJson(text) ?? text);
  } catch (error) {
    if (!(error instanceof SpecError) && !hasCode(error, 'badarg')) throw error;
    const position = error instanceof SpecError ? error.position : undefined;
    const canPoint = typeof position === 'number' && /^[ -~]{1,120}$/.test(text) && fromJson(text) === undefined;
    throw new UsageError(canPoint ? `${error.message}\n  ${text}\n  ${'^'.padStart(position)}` : error.message);
  }
}

function fromJson(text: string): TimeSpec | undefined {
  try {
    return /^\s*[{[]/.test(text) ? (JSON.parse(text) as TimeSpec) : undefined;
  } catch {
    // Erlang text begins the same way.
    return undefined;
  }
}

async function readInput(signal: AbortSignal): Promise<string> {
  signal.addEventListener('abort', () => process.stdin.destroy(signal.reason as Error));
  let bytes = Buffer.alloc(0);
  for await (const chunk of process.stdin) {
    bytes = Buffer.concat([bytes, chunk as Buffer]);
    if (bytes.length > MAX_INPUT) throw new UsageError(`expected at most ${MAX_INPUT} bytes on standard input`);
  }
  const encoding = bytes[0] === 0xff ? 'utf-16le' : bytes[0] === 0xfe ? 'utf-16be' : 'utf-8';
  return new TextDecoder(encoding).decode(bytes).trimEnd();
}
