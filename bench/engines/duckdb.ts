import { fileURLToPath } from 'node:url';
import { version } from '@duckdb/node-api';
import { parseSize } from '../../src/base/size.js';
import { Child } from '../../test/support/child.js';
import { tempDir } from '../../test/support/temp.js';
import type { Engine } from '../engine.js';

const PROGRAM = fileURLToPath(new URL('duckdb-process.js', import.meta.url));

/** One query in a Node process of its own: the limit for an engine whose kernel is DuckDB. */
export const duckdb: Engine = {
  name: 'duckdb',
  supports: ({ peers }) => 'duckdb' in peers,
  start: async ({ cores, memory }) => ({
    version: `DuckDB ${version()}`,
    servers: [],
    launch({ peers, udf }, { paths, ...rounds }): Child {
      const settings = { threads: String(cores), ...(memory && { memory_limit: `${parseSize(memory, '--memory')}B` }) };
      const work = JSON.stringify({ ...rounds, settings, udf, queries: paths.map((each) => peers.duckdb?.(each)) });
      return new Child(process.execPath, [PROGRAM, 'work.json'], {
        cwd: tempDir({ 'work.json': work }),
        env: { NODE_EXTRA_CA_CERTS: undefined },
      });
    },
    async stop(): Promise<void> {},
  }),
};
