import { dirname } from 'node:path';
import { fileURLToPath } from 'node:url';
import { GB, parseSize } from '../../src/base/size.js';
import { Child } from '../../test/support/child.js';
import { pythonEnv } from '../../test/support/python.js';
import { tempDir } from '../../test/support/temp.js';
import type { Case } from '../case.js';
import type { Engine } from '../engine.js';

const DEFAULT_MEMORY_BYTES = 4 * GB;
/** Keeps Spark on loopback, and Daft from sending its usage statistics. */
const ENV = { TZ: 'UTC', SPARK_LOCAL_IP: '127.0.0.1', DO_NOT_TRACK: 'true', DAFT_ANALYTICS_ENABLED: '0' };

function pythonPeer(name: string, version: string, packages: readonly string[], script: string): Engine {
  const program = fileURLToPath(new URL(`../peers/${script}`, import.meta.url));
  return {
    name,
    supports: ({ peers }) => name in peers,
    async start({ cores, memory }) {
      const { python } = await pythonEnv(packages);
      const memoryBytes = memory ? parseSize(memory, '--memory') : DEFAULT_MEMORY_BYTES;
      const env = { ...ENV, PYSPARK_PYTHON: python, PYTHONPATH: dirname(program), PYTHONDONTWRITEBYTECODE: '1' };
      return {
        version,
        servers: [],
        launch({ peers }, { paths, ...rounds }): Child {
          const work = { ...rounds, cores, memoryBytes, programs: paths.map((each) => peers[name]?.(each)) };
          return new Child(python, [program], { cwd: tempDir({ 'work.json': JSON.stringify(work) }), env });
        },
        async stop(): Promise<void> {},
      };
    },
  };
}

export const pyspark = pythonPeer(
  'pyspark',
  'PySpark 4.1.4',
  ['pyspark==4.1.4', 'pyarrow==21.0.0', 'pandas==2.3.3'],
  'on_spark.py',
);
export const daft = pythonPeer('daft', 'Daft 0.7.26', ['daft==0.7.26'], 'on_daft.py');

/** A case's `peers` for these engines: the function of that name in their scripts, with the paths and these arguments. */
export function inPython(name: string, args: object = {}, engines: readonly Engine[] = [pyspark, daft]): Case['peers'] {
  return Object.fromEntries(
    engines.map((engine) => [engine.name, (paths) => JSON.stringify({ name, ...paths, ...args })]),
  );
}
