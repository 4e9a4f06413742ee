import { expect, it } from 'vitest';
import { type Fault, must } from '../../src/base/errors.js';
import type { DriverUpdate, Launch, Outcome, SchedulerEvent } from '../../src/scheduler/messages.js';
import type { StageSpec, TaskInput } from '../../src/scheduler/stage.js';
import { newState } from '../../src/scheduler/state.js';
import { step } from '../../src/scheduler/step.js';
import { emptyStage, oneBlock } from '../support/stages.js';

type Placed = Launch & { readonly on: string };
const readAll = (stage: number) => (): TaskInput[] => [{ kind: 'blocks', reads: [{ stage }] }];

/** The core with one open job, and workers that do what the test says. */
class Bench {
  readonly state = newState();
  readonly running: Placed[] = [];
  readonly launched: string[] = [];
  readonly updates: DriverUpdate[] = [];
  readonly timers: { ms: number; event: SchedulerEvent }[] = [];

  constructor(private readonly slots: Record<string, number>) {
    for (const id of Object.keys(slots)) this.beat(id);
    this.feed({ kind: 'open-job', job: 'j', term: 1 });
  }

  get answers(): DriverUpdate[] {
    return this.updates.filter((update) => 'request' in update);
  }

  feed(event: SchedulerEvent): void {
    for (const action of step(this.state, event)) {
      if (action.kind === 'tell-driver') this.updates.push(action.update);
      else if (action.kind === 'set-timer') this.timers.push(action);
      else if (action.order.kind === 'launch') {
        const { launch } = action.order;
        this.running.push({ ...launch, on: action.executor });
        this.launched.push(`${launch.stage}.${launch.partition} on ${action.executor}`);
      }
    }
  }

  beat(id: string): void {
    const executor = { id, slots: this.slots[id] ?? 1, memoryBytes: 1, store: id, servesStore: true };
    this.feed({ kind: 'heartbeat', executor, attempts: this.running.map(({ attempt }) => attempt) });
  }

  run(stage: StageSpec, job = 'j'): void {
    this.feed({ kind: 'run-stage', job, request: stage.id, stage });
  }

  /** Ends the oldest attempt. */
  end(outcome?: Outcome): Placed {
    const launch = must(this.running.shift(), 'an attempt');
    this.feed({
      kind: 'attempt-over',
      attempt: launch.attempt,
      outcome: outcome ?? oneBlock(launch, launch.on),
      ms: 1,
    });
    return launch;
  }

  endAll(): void {
    while (this.running.length > 0) this.end();
  }
}

it('spreads tasks over workers, within their slots', () => {
  const bench = new Bench({ a: 2, b: 2 });
  bench.run(emptyStage(0, 5));
  expect(bench.launched).toEqual(['0.0 on a', '0.1 on b', '0.2 on a', '0.3 on b']);
  bench.endAll();
  expect(bench.answers).toMatchObject([{ kind: 'stage-done', result: { tasks: { length: 5 } } }]);
});

it('runs a task where its input lies', () => {
  const bench = new Bench({ a: 1, b: 1 });
  bench.run(emptyStage(0, 2));
  bench.endAll();
  bench.run(emptyStage(1, 1, () => [{ kind: 'blocks', reads: [{ stage: 0, tasks: [1, 2] }] }]));
  expect(bench.launched.at(-1)).toBe('1.0 on b');
});

it('gives a wide task all the slots of the largest worker', () => {
  const bench = new Bench({ a: 2, b: 4 });
  bench.run({ ...emptyStage(0, 1), wide: true });
  expect(bench.running).toMatchObject([{ on: 'b', width: 4 }]);
});

it('serves jobs in turn', () => {
  const bench = new Bench({ a: 1 });
  bench.feed({ kind: 'open-job', job: 'k', term: 1 });
  bench.run(emptyStage(0, 100));
  bench.run(emptyStage(0, 1), 'k');
  expect([bench.end(), bench.end(), bench.end()].map(({ job }) => job)).toContain('k');
});

it("runs a silent worker's task elsewhere, and ignores its late result", () => {
  const bench = new Bench({ a: 1, b: 1 });
  bench.run(emptyStage(0, 1));
  for (let tick = 0; tick < 15; tick++) {
    expect(bench.launched).toEqual(['0.0 on a']);
    bench.beat('b');
    bench.feed({ kind: 'tick' });
  }
  bench.end();
  expect(bench.answers).toEqual([]);
  const second = bench.end();
  expect(second.on).toBe('b');
  expect(bench.answers).toMatchObject([{ result: { tasks: [{ receipt: second.attempt }] } }]);
});

it('computes lost blocks again through the whole lineage, and only those', () => {
  const bench = new Bench({ a: 1, b: 1 });
  bench.run(emptyStage(0, 2));
  bench.endAll();
  bench.run(emptyStage(1, 2, readAll(0)));
  bench.endAll();
  bench.feed({ kind: 'leaving', executor: 'a' });
  bench.run(emptyStage(2, 1, readAll(1)));
  bench.endAll();
  expect(bench.launched.slice(4)).toEqual(['0.0 on b', '1.0 on b', '2.0 on b']);
  expect(bench.answers.at(-1)).toMatchObject({ kind: 'stage-done', request: 2 });
});

it('fails rather than mix two runs of a task that gave different rows', () => {
  const bench = new Bench({ a: 1, b: 1 });
  bench.run(emptyStage(0, 1));
  bench.end();
  bench.feed({ kind: 'leaving', executor: 'a' });
  bench.run(emptyStage(1, 1, readAll(0)));
  bench.end({ kind: 'succeeded', blocks: [], counts: { rowsIn: 0, rowsOut: 0, bytesOut: 0, spillBytes: 0 } });
  expect(bench.answers.at(-1)).toMatchObject({ kind: 'request-failed', request: 1, fault: { code: 'input' } });
});

it('makes four attempts at a passing fault, backing off', () => {
  const bench = new Bench({ a: 1 });
  bench.run(emptyStage(0, 1));
  for (let attempt = 0; attempt < 4; attempt++) {
    bench.end({ kind: 'failed', fault: { code: 'transient', message: 'Throttled.' } });
    const timer = bench.timers[attempt];
    if (timer) bench.feed(timer.event);
  }
  expect(bench.timers.map(({ ms }) => ms)).toEqual([100, 300, 900]);
  expect(bench.answers).toMatchObject([{ fault: { message: 'Task 0 of stage 0 failed 4 times. Throttled.' } }]);
});

it('fails a stage with the fault intact, once its other attempts have stopped', () => {
  const fault: Fault = { code: 'wrong-guess', message: 'Not an int.', detail: { column: 'n' } };
  const bench = new Bench({ a: 2 });
  bench.run(emptyStage(0, 9));
  bench.end({ kind: 'failed', fault });
  expect(bench.answers).toEqual([]);
  bench.end();
  expect(bench.answers).toEqual([{ kind: 'request-failed', request: 0, fault }]);
  expect(bench.launched).toHaveLength(2);
});

it('forgets a closed job once its workers have cleaned up', () => {
  const bench = new Bench({ a: 1 });
  bench.run(emptyStage(0, 1));
  bench.end();
  bench.feed({ kind: 'close-job', job: 'j' });
  expect(bench.state.jobs.size).toBe(1);
  bench.feed({ kind: 'job-ended', job: 'j', executor: 'a' });
  expect(bench.state.jobs.size).toBe(0);
  expect(bench.updates.at(-1)).toEqual({ kind: 'job-closed' });
});

it('keeps no worker set aside for the faults of a job that fails everywhere', () => {
  const bench = new Bench({ a: 1, b: 1 });
  bench.run(emptyStage(0, 8));
  while (bench.answers.length === 0) {
    if (bench.running.length > 0) bench.end({ kind: 'failed', fault: { code: 'transient', message: 'It exited.' } });
    else bench.feed(must(bench.timers.shift(), 'a retry').event);
  }
  expect(bench.updates).toContainEqual({ kind: 'notice', text: expect.stringContaining('set aside') });
  bench.feed({ kind: 'open-job', job: 'k', term: 1 });
  bench.run(emptyStage(0, 2), 'k');
  expect(bench.running.map(({ on }) => on).sort()).toEqual(['a', 'b']);
});
