import { onTestFinished } from 'vitest';
import { runBin, tempDir } from '../../support/index.js';

/** A TypeScript module with a counter, its tree and their application. */
export const counter = (version = 1, more = '') => `
import { defineApplication, defineServer, defineSupervisor, reply, type Self } from 'whitebeam';
enum Code { Version = ${version} }
export const Counter = defineServer({
  init: (from: number, _self: Self) => from,
  handleCall: {
    add: (n: number, count: number) => reply(count + n, count + n),
    describe: (_: unknown, count: number) => reply(\`v\${Code.Version} n=\${count}\`, count),
    crash() { throw new Error('bang'); },
  },
  terminate: (reason: unknown) => console.log('terminated', String(reason)),
  ${more}
});
export const Tree = defineSupervisor({ intensity: 9, children: [Counter.child(0, { name: 'counter', trapExit: true })] });
export default defineApplication({
  name: 'demo',
  config: { greeting: 'hello' },
  start: () => Tree.child(undefined, { name: 'top' }),
});
`;

/** Pipes lines into a shell, in a folder that holds `files`. */
export async function shell(lines, files = {}) {
  const result = await runBin('whitebeam', [], { input: lines.join('\n'), cwd: tempDir(files) });
  return { ...result, lines: result.stdout.trimEnd().split('\n') };
}

/** Starts `whitebeam run` on the counter, with sockets in a folder of the test's own, and waits until it is up. */
export async function service(args = ['--attach'], cwd = tempDir({ 'counter.ts': counter() })) {
  const options = { cwd, env: { WHITEBEAM_SOCKETS: `${cwd}/sockets` } };
  const child = runBin('whitebeam', ['run', 'counter.ts', ...args], options);
  onTestFinished(() => void child.kill('SIGKILL'));
  const banner = await seen(child.stderr, 'is running');
  const attach = (lines, more = []) =>
    runBin('whitebeam', ['attach', ...more], { ...options, input: lines.join('\n') });
  return { child, cwd, options, banner, attach };
}

/** Resolves with what a stream has given from now until it holds `text`. */
export function seen(stream, text) {
  let all = '';
  return new Promise((resolve, reject) => {
    stream.on('data', (chunk) => (all += chunk).includes(text) && resolve(all));
    stream.on('end', () => reject(new Error(`expected ${text} in: ${all}`)));
  });
}
