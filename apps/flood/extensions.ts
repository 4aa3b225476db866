import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { checkValue, rules, WhitebeamError } from '../../index.js';
import { didYouMean } from '../../support/suggest.js';
import { easy, relativeTimes, simple } from './reports.js';

/** What a report is told of each request. The five times are microseconds since 1970. */
export interface RequestResult {
  ok: boolean;
  /** Expanded, and without passwords. */
  url: string;
  method: string;
  /** 0 if there was no response. */
  status: number;
  /** The name of its failure, such as `timeout` or `status_500`. */
  cause: string | undefined;
  /** The farmer's number, from 1. */
  farmer: number;
  begin: number;
  connect: number;
  write: number;
  read: number;
  close: number;
}

/** Called at the start of each profile run. `print` adds a line to the output. */
export type ReportType = (print: (line: string) => void) => { request?(result: RequestResult): void; end?(): void };

/** A whole response, for a verifier. */
export interface VerifiedResponse {
  url: string;
  status: number;
  /** By names in lower case. Repeated headers are joined with commas. */
  headers: Record<string, string>;
  body: Buffer;
}

/** Gives `true` for a good response, and otherwise `false` or the reason. */
export type Verifier = (response: VerifiedResponse) => boolean | string;

/** Chooses the requests of one pass, and their order. `random` gives a seeded number from 0 up to 1. */
export type ProfileType = <Url extends { readonly url: string }>(
  urls: readonly Url[],
  random: () => number,
) => Iterable<Url>;

/** Makes a report available to `<report>` and a profile's `report`. */
export function registerReport(name: string, report: ReportType): void {
  register(reports, 'registerReport', name, report);
}

/** Makes a verifier available to `<verify_resp>` and a profile's `verify`. */
export function registerVerifier(name: string, verifier: Verifier): void {
  register(verifiers, 'registerVerifier', name, verifier);
}

/** Makes a profile type available to `<profiletype>` and a profile's `type`. */
export function registerProfileType(name: string, type: ProfileType): void {
  register(profileTypes, 'registerProfileType', name, type);
}

/** @internal */
export const reports = new Map<string, ReportType>(Object.entries({ simple, easy, relative_times: relativeTimes }));

/** @internal The built-in names have no function: all check the status, for which no body need be kept. */
export const verifiers = new Map<string, Verifier | undefined>(
  ['verify_200', 'verify_status_code', 'verify_http_code'].map((name) => [name, undefined]),
);

/** @internal */
export const profileTypes = new Map<string, ProfileType>([['round_robin', (urls) => urls]]);

/** @internal */
export function lookUp<T>(registry: Map<string, T>, kind: string, name: string): T {
  if (!registry.has(name.toLowerCase()))
    throw new WhitebeamError('badarg', unknownName(kind, name, [...registry.keys()]));
  return registry.get(name.toLowerCase())!;
}

/** @internal */
export function unknownName(kind: string, name: string, known: readonly string[]): string {
  return `unknown ${kind} "${name}"; expected one of ${known.join(', ')}.${didYouMean(name, known)}`;
}

/** @internal Imports modules, by path or `file:` URL, that register what they offer. */
export async function loadPlugins(plugins: readonly string[] = []): Promise<void> {
  for (const plugin of plugins) await import(plugin.startsWith('file:') ? plugin : pathToFileURL(resolve(plugin)).href);
}

function register<T>(registry: Map<string, T>, subject: string, name: string, value: T): void {
  checkValue(`${subject}: the name`, name, rules.text);
  checkValue(`${subject}: the second argument`, value, rules.function);
  const key = name.toLowerCase();
  if (registry.has(key)) throw new WhitebeamError('already_present', `${subject}: the name "${name}" is taken`);
  registry.set(key, value);
}
