import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { bundle } from '../../scripts/bundle.js';

export default async function setUp(): Promise<() => Promise<void>> {
  // Slot processes and the command line run from dist/, so it must match the source.
  await bundle();
  const dir = await mkdtemp(join(tmpdir(), 'brasa-test-'));
  process.env.BRASA_TEST_TMP = dir;
  return () => rm(dir, { recursive: true, force: true, maxRetries: 5 });
}
