import { Session } from 'node:inspector/promises';
import { expect, it } from 'vitest';

it('spends no more operations on a task among 100,000 on 1,000 workers than among 1,000 on 10', async () => {
  // V8 counts each run of each block of code that is loaded after this.
  const session = new Session();
  session.connect();
  await session.post('Profiler.enable');
  await session.post('Profiler.startPreciseCoverage', { callCount: true, detailed: true });
  const { runAtScale } = await import('./scale.js');
  const operationsPerTask = async (workers: number): Promise<number> => {
    await session.post('Profiler.takePreciseCoverage');
    const tasks = await runAtScale(workers);
    expect(tasks).toBe(workers * 100);
    const { result } = await session.post('Profiler.takePreciseCoverage');
    const ours = result.filter(({ url }) => /src\/(scheduler|actors)\//.test(url));
    const blocks = ours.flatMap(({ functions }) => functions.flatMap(({ ranges }) => ranges));
    return blocks.reduce((sum, { count }) => sum + count, 0) / tasks;
  };
  const [small, large] = [await operationsPerTask(10), await operationsPerTask(1000)];
  session.disconnect();
  expect(small).toBeGreaterThan(100);
  expect(large).toBeLessThan(small * 1.1);
}, 300_000);
