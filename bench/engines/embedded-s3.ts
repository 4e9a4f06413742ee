import { startS3 } from '../../test/support/s3.js';
import { s3Scan } from '../cases/s3-scan.js';
import type { Engine, StartedEngine } from '../engine.js';
import { embeddedFlags, submitter } from './brasa.js';

/** Embedded, with its input on an S3 server on this machine. The server's memory is not counted. */
export const embeddedS3: Engine = {
  name: 'embedded-s3',
  supports: (benchCase) => benchCase === s3Scan,
  async start(resources): Promise<StartedEngine> {
    const s3 = await startS3();
    const engine = await submitter(embeddedFlags(resources), [], s3.env);
    let input = '';
    return {
      ...engine,
      async load(folder): Promise<void> {
        input = await s3.bucket();
        await s3.upload(folder, input);
      },
      launch: (benchCase, rounds) =>
        engine.launch(benchCase, { ...rounds, paths: rounds.paths.map(({ output }) => ({ input, output })) }),
      stop: () => s3.stop(),
    };
  },
};
