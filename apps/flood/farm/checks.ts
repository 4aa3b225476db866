// The checks of a response. Each gives the failure, if there is one.
import { STATUS_CODES } from 'node:http';
import { basename } from 'node:path';
import { describeError } from '../../../support/cli/errors.js';
import type { Exchange, Failure } from '../../../support/http/index.js';
import type { Verifier } from '../extensions.js';
import type { Scope } from '../plan/scope.js';
import type { Step } from '../plan/steps.js';
import { isConstant } from '../plan/template.js';
import { compileRegex, quoteRegex } from '../regex/match.js';
import type { FarmerContext } from './farmer-context.js';

export function verify(exchange: Exchange, url: string, verifier: Verifier | undefined): Failure | undefined {
  const { status, body = [] } = exchange;
  if (verifier === undefined) {
    if (status >= 200 && status < 400) return undefined;
    return { cause: `status_${status}`, message: `${status} ${STATUS_CODES[status] ?? ''}`.trim() };
  }
  try {
    const verdict: unknown = verifier({ url, status, headers: headersOf(exchange), body: Buffer.concat(body) });
    if (verdict === true) return undefined;
    const reason = verdict === false ? 'the verifier refused it' : 'the verifier gave neither a boolean nor a reason';
    return { cause: 'verify', message: typeof verdict === 'string' ? verdict : reason };
  } catch (error) {
    return { cause: 'verify', message: describeError(error) };
  }
}

/** Matches the step's `responsetemplate`, and stores its group. */
export function capture(step: Step, response: Buffer, scope: Scope): Failure | undefined {
  const { pattern, spec } = step;
  if (pattern === undefined) return undefined;
  try {
    const regex = step.regex ?? compileRegex(scope.expand(pattern, quoteRegex));
    if (isConstant(pattern)) step.regex = regex;
    const value = regex(response.toString('latin1'));
    if (value === undefined) return { cause: 'capture', message: `nothing matches ${spec.responseTemplate}` };
    if (spec.responseName !== undefined) scope.set(spec.responseName, value);
    return undefined;
  } catch (error) {
    return { cause: 'capture', message: describeError(error) };
  }
}

/** Runs a `responsescript` as Flood does: no shell and no environment, and what it prints joins the output. */
export async function runScript(
  script: readonly string[],
  input: Buffer,
  farmer: FarmerContext,
): Promise<Failure | undefined> {
  const { self, worker } = farmer;
  const [command, ...args] = script as [string, ...string[]];
  const env = Object.fromEntries(Object.keys(process.env).map((name) => [name, undefined]));
  try {
    // Few runs have scripts, and every worker would pay for loading this.
    const { runProgram } = await import('../../valeo/index.js');
    const { status, signal, stdout, stderr } = await runProgram({
      command,
      args,
      env,
      input,
      timeout: worker.settings.timeout,
      self,
    });
    // Another farmer's line may come next.
    if (stdout !== '') worker.output.write(stdout.endsWith('\n') ? stdout : `${stdout}\n`);
    if (stderr !== '') process.stderr.write(stderr);
    if (status === 0) return undefined;
    return { cause: 'script', message: `${basename(command)} ended with ${signal ?? `status ${status}`}` };
  } catch (error) {
    return { cause: 'script', message: describeError(error) };
  }
}

function headersOf({ headers }: Exchange): Record<string, string> {
  const joined = new Map<string, string>();
  for (let at = 0; at < headers.length; at += 2) {
    const [name, value] = [headers[at]!.toLowerCase(), headers[at + 1]!];
    joined.set(name, joined.has(name) ? `${joined.get(name)}, ${value}` : value);
  }
  return Object.fromEntries(joined);
}
