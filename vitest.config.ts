import { availableParallelism } from 'node:os';
import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

/** These change nothing in their process, so they can share it, and with it the loaded and compiled engine. */
const SHARING = [
  'test/{functions,kernel,logical,planner,scheduler}/*.test.ts',
  'test/api/!(udf).test.ts',
  'test/sql/!(s3).test.ts',
  'test/streaming/!(checkpoint).test.ts',
  'test/connectors/{csv/*,inputs,json,parquet,partitions,read-modes,saved-files}.test.ts',
];

/** Left to `npm run test:thorough`, for the time that they or their installs take. */
const COSTLY = [
  'test/chaos/{driver-killed,kafka,killed-while-writing,limits,mysql}.test.ts',
  'test/connectors/peers/exchange.test.ts',
  'test/dashboard/browser.test.ts',
  'test/deploy/{local-cluster,namespaces}.test.ts',
  'test/integration/{many-files,s3}.test.ts',
  'test/worker/detach.test.ts',
  'test/sql/expressions.test.ts',
];

export default defineConfig(({ mode }) => {
  const project = (name: string, include: string[], exclude: string[] = []) => ({
    resolve: { alias: { brasa: fileURLToPath(new URL('src/index.ts', import.meta.url)) } },
    test: {
      name,
      include,
      exclude: mode === 'thorough' ? exclude : [...exclude, ...COSTLY],
      isolate: name !== 'sharing',
      env: {
        BRASA_TEST_SERVERS: mode === 'quick' ? 'off' : 'on',
        BRASA_TEST_THOROUGH: mode === 'thorough' ? 'on' : 'off',
      },
      // These only end a hang: no test is timed, and the machine may be busy.
      testTimeout: 120_000,
      hookTimeout: 120_000,
    },
  });
  // The install tests reach the npm registry, so they run only when asked for.
  const install = ['test/install/*.test.ts'];
  const projects =
    mode === 'install'
      ? [project('install', install)]
      : [project('sharing', SHARING), project('apart', ['test/**/*.test.ts'], [...SHARING, ...install])];
  return {
    test: {
      projects,
      // Many tests mostly wait for a server or a time-out, so more files run at once than there are cores.
      maxWorkers: Math.min(availableParallelism() + 1, 8),
      globalSetup: ['test/support/global-setup.ts'],
    },
  };
});
