import { join } from 'node:path';
import { defineConfig } from 'vitest/config';

const dist = join(import.meta.dirname, 'dist/').replaceAll('\\', '/');

/** These leave nothing behind in their Node process, so they share it, and are spared the start of one for each file. */
const SHARING = ['test/{behaviours,examples,otp,apps/{flood,quartz,replayer,shell,trens,wsdk}}/**/*.test.ts'];

const PROJECTS = [
  { name: 'shared', include: SHARING, isolate: false },
  {
    name: 'alone',
    include: ['test/**/*.test.ts'],
    exclude: ['test/interop/**', ...SHARING],
    typecheck: { enabled: true, include: ['test/**/*.test-d.ts'], tsconfig: 'test/tsconfig.json' },
  },
];
const INTEROP = [{ name: 'interop', include: ['test/interop/**/*.test.ts'], exclude: ['**/fixtures/**'] }];

export default defineConfig(({ mode }) => {
  const interop = mode === 'interop';
  const timeout = interop ? 180_000 : 60_000;
  const project = (test) => ({
    cacheDir: '.cache/vite',
    // Node 20 has no `await using`.
    oxc: { target: 'node20' },
    test: {
      setupFiles: ['test/support/setup.ts'],
      // Node itself loads the build, so threads, child processes and module identity are as users have them.
      server: { deps: { external: [new RegExp(dist.replace(/[$()*+.?[\]^{|}]/g, '\\$&'))] } },
      pool: 'forks',
      execArgv: ['--expose-gc'],
      // The default leaves a core free, which on two cores is half of them.
      maxWorkers: '100%',
      testTimeout: timeout,
      hookTimeout: timeout,
      expect: { poll: { timeout: 15_000, interval: 20 } },
      ...test,
    },
  });
  return { test: { projects: (interop ? INTEROP : PROJECTS).map(project) } };
});
