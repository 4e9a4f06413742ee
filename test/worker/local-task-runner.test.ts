import { existsSync, symlinkSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { GB, MB } from '../../src/base/size.js';
import { LocalBus } from '../../src/bus/local-bus.js';
import { Kernel } from '../../src/kernel/kernel.js';
import { sql } from '../../src/kernel/sql.js';
import { writeBlock } from '../../src/operators/block-format.js';
import type { Launch } from '../../src/scheduler/messages.js';
import { Fetcher } from '../../src/shuffle/fetcher.js';
import { Store } from '../../src/shuffle/store.js';
import { LocalTaskRunner } from '../../src/worker/local-task-runner.js';
import { tempDir } from '../support/temp.js';

const WRITES: Record<string, (path: string, kernel: Kernel) => Promise<void>> = {
  'a block': (path, kernel) => kernel.session((session) => writeBlock(session, sql`FROM range(100000)`, path)),
  'a copy': (path) => writeFile(path, 'rows'),
  spill: (_, kernel) =>
    kernel.session((session) =>
      session.run(sql`SET max_temp_directory_size = '1MB'; CREATE TABLE t AS SELECT hash(range) FROM range(20000000)`),
    ),
};

// Every write to /dev/full fails as on a full disk.
it.skipIf(process.platform !== 'linux').each(Object.entries(WRITES))(
  'says that the disk has no room for %s',
  async (_, write) => {
    const store = await Store.open(tempDir());
    const kernel = await Kernel.open({ threads: 1, memoryBytes: 32 * MB, spillDir: join(store.root, 'spill') });
    onTestFinished(() => kernel.close());
    const slots = {
      async run({ outputDir }) {
        symlinkSync('/dev/full', join(outputDir, 'rows.parquet'));
        await write(join(outputDir, 'rows.parquet'), kernel);
        return { blocks: [], rowsIn: 0, rowsOut: 0, spillBytes: 0 };
      },
    };
    const info = { id: 'w-1', slots: 1, memoryBytes: GB, store: store.id, servesStore: true };
    const runner = new LocalTaskRunner(info, store, new Fetcher(new LocalBus(), store), slots);
    const launch: Launch = {
      job: 'j',
      attempt: 'a',
      stage: 0,
      partition: 0,
      body: null,
      inputs: [],
      width: 1,
      userCode: false,
    };
    expect(await runner.attempt(launch, 1, new AbortController().signal)).toEqual({
      kind: 'failed',
      fault: { code: 'transient', message: expect.stringMatching(/work folder of w-1, is full.*--work-dir/) },
    });
    expect(existsSync(store.path('j', '0/a'))).toBe(false);
  },
);
