import { availableParallelism } from 'node:os';
import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

export default defineConfig(({ mode }) => ({
  resolve: { alias: { brasa: fileURLToPath(new URL('src/index.ts', import.meta.url)) } },
  test: {
    // The install tests reach the npm registry, so they run only when asked for.
    include: mode === 'install' ? ['test/install/*.test.ts'] : ['test/**/*.test.ts', '!test/install/**'],
    // Many tests mostly wait for a server or a time-out, so more files run at once than there are cores.
    maxWorkers: Math.min(availableParallelism() + 1, 8),
    globalSetup: ['test/support/global-setup.ts'],
    env: {
      BRASA_TEST_SERVERS: mode === 'quick' ? 'off' : 'on',
      BRASA_TEST_THOROUGH: mode === 'thorough' ? 'on' : 'off',
    },
    // These only end a hang: no test is timed, and the machine may be busy.
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
}));
