import { Session } from 'node:inspector/promises';
import { expect, it } from 'vitest';
import type { Launch, SchedulerEvent } from '../../src/scheduler/messages.js';
import { emptyStage, oneBlock } from '../support/stages.js';

/** The scheduler's core alone, since counting is slow. `npm run simulate` times the actors at the same size. */
async function schedule(workers: number, tasks: number): Promise<void> {
  const [{ newState }, { step }] = [
    await import('../../src/scheduler/state.js'),
    await import('../../src/scheduler/step.js'),
  ];
  const state = newState();
  const launches: [Launch, string][] = [];
  const feed = (event: SchedulerEvent): void => {
    for (const action of step(state, event)) {
      if (action.kind !== 'tell-executor' || action.order.kind !== 'launch') continue;
      launches.push([action.order.launch, action.executor]);
    }
  };
  const beat = (): void => {
    feed({ kind: 'tick' });
    for (let i = 0; i < workers; i++) {
      const executor = { id: `w${i}`, slots: 1, memoryBytes: 1, store: `w${i}`, servesStore: true };
      feed({ kind: 'heartbeat', executor, attempts: [] });
    }
  };
  beat();
  feed({ kind: 'open-job', job: 'j', term: 1 });
  feed({ kind: 'run-stage', job: 'j', request: 0, stage: emptyStage(0, tasks) });
  for (const [i, [launch, store]] of launches.entries()) {
    if (i % (10 * workers) === 0) beat();
    feed({ kind: 'attempt-over', attempt: launch.attempt, outcome: oneBlock(launch, store), ms: 1 });
  }
  expect([launches.length, state.jobs.get('j')?.stages.get(0)?.unfinished]).toEqual([tasks, 0]);
}

it('spends no more operations on a task among 100,000 on 1,000 workers than among 1,000 on 10', async () => {
  // V8 counts each run of each block of code that is loaded after this.
  const session = new Session();
  session.connect();
  await session.post('Profiler.enable');
  await session.post('Profiler.startPreciseCoverage', { callCount: true, detailed: true });
  const operationsPerTask = async (workers: number, tasks: number): Promise<number> => {
    await schedule(workers, tasks);
    const { result } = await session.post('Profiler.takePreciseCoverage');
    const ours = result.filter(({ url }) => url.includes('src/scheduler/'));
    const blocks = ours.flatMap(({ functions }) => functions.flatMap(({ ranges }) => ranges));
    return blocks.reduce((sum, { count }) => sum + count, 0) / tasks;
  };
  const [small, large] = [await operationsPerTask(10, 1000), await operationsPerTask(1000, 100_000)];
  session.disconnect();
  expect(small).toBeGreaterThan(20);
  expect(large).toBeLessThan(small * 1.1);
});
