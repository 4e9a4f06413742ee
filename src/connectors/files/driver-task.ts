import { mkdtemp, rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { DriverEnvironment, TaskEnvironment } from '../connector.js';

/** Does on the driver what a task would, with a kernel session and a scratch folder of its own. */
export async function runOnDriver<T>(
  driver: DriverEnvironment,
  work: (task: TaskEnvironment) => Promise<T>,
): Promise<T> {
  const { jobId, signal } = driver;
  const kernel = await driver.kernel();
  const scratchDir = await mkdtemp(join(driver.scratchDir, 'survey-'));
  const task = { worker: 'driver', partition: 0, attemptId: jobId, scratchDir, signal };
  try {
    return await kernel.session((session) => work({ ...task, session }), signal);
  } finally {
    await rm(scratchDir, { recursive: true, force: true });
  }
}
