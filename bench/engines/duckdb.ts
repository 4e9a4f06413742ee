import { fileURLToPath } from 'node:url';
import { version } from '@duckdb/node-api';
import { parseSize } from '../../src/base/size.js';
import { Child } from '../../test/support/child.js';
import { tempDir } from '../../test/support/temp.js';
import type { Engine, Run } from '../engine.js';

const PROGRAM = fileURLToPath(new URL('duckdb-process.js', import.meta.url));

/** One query in a Node process of its own: the limit for an engine whose kernel is DuckDB. */
export const duckdb: Engine = {
  name: 'duckdb',
  supports: ({ peers }) => 'duckdb' in peers,
  start: async ({ cores, memory }) => ({
    version: `DuckDB ${version()}`,
    servers: [],
    launch({ peers, udf }, paths): Run {
      const settings = { threads: String(cores), ...(memory && { memory_limit: `${parseSize(memory, '--memory')}B` }) };
      const work = JSON.stringify({ settings, udf, query: peers.duckdb?.(paths) });
      const child = new Child(process.execPath, [PROGRAM, work], { cwd: tempDir() });
      return { child, queryMs: () => Number(child.stdout) };
    },
    async stop(): Promise<void> {},
  }),
};
