// Runs Flood's smallest configuration, against a server of its own or the one given with --url.
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { parseArgs } from 'node:util';
import { analyze, formatAnalysis, formatSummary, readConfig, runFlood } from 'whitebeam/flood';

const { url = await startStandIn() } = parseArgs({ options: { url: { type: 'string' } } }).values;

// A configuration is plain data, so code can change it: here, where its one URL points.
const config = await readConfig(new URL('smallest.xml', import.meta.url));
config.farmers[0]!.profiles[0]!.urls = [url];

let lines = '';
const report = await runFlood(config, { output: (text) => (lines += text) });

// When it began; microseconds until connected, written, read and closed; the verdict; the farmer; the URL.
console.log(lines);
console.log(formatAnalysis(await analyze(lines)));
console.log(formatSummary(report));
process.exitCode = report.passed ? 0 : 1;

async function startStandIn(): Promise<string> {
  const server = createServer((_request, response) => response.end('Hello\n')).unref();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}/`;
}
