import { join } from 'node:path';
import { defineConfig } from 'vitest/config';

const dist = join(import.meta.dirname, 'dist/').replaceAll('\\', '/');

export default defineConfig(({ mode }) => {
  const interop = mode === 'interop';
  const exclude = interop ? [] : ['test/interop/**'];
  const timeout = interop ? 180_000 : 60_000;
  return {
    cacheDir: '.cache/vite',
    // Node 20 has no `await using`.
    oxc: { target: 'node20' },
    test: {
      include: [interop ? 'test/interop/**/*.test.ts' : 'test/**/*.test.ts'],
      exclude,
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
      typecheck: { enabled: !interop, include: ['test/**/*.test-d.ts'], tsconfig: 'test/tsconfig.json' },
    },
  };
});
