import { describe, expect, it } from 'vitest';
import { DriverActor, type Question, type Reply } from '../../src/actors/driver/driver-actor.js';
import { ExecutorActor } from '../../src/actors/executor/executor-actor.js';
import { ShuffleProbe } from '../../src/actors/executor/shuffle-probe.js';
import { ReliableChannel } from '../../src/actors/reliable-channel.js';
import { SchedulerActor } from '../../src/actors/scheduler/scheduler-actor.js';
import { ExecutionGraph } from '../../src/driver/job/execution-graph.js';
import { fakeWorld } from '../support/fake-world.js';
import { emptyStage, oneBlock } from '../support/stages.js';

type World = ReturnType<typeof fakeWorld>;

/** One slot, and attempts that take `taskMs`. */
function worker(world: World, id: string, taskMs = 100, shuffleProbe?: ShuffleProbe) {
  const seen = { starts: [] as number[], running: 0, mostRunning: 0, removed: [] as string[] };
  const actor = new ExecutorActor(
    world,
    { id, slots: 1, memoryBytes: 1, store: id, servesStore: true },
    {
      async attempt(launch, _width, signal) {
        seen.starts.push(world.clock.now());
        seen.mostRunning = Math.max(seen.mostRunning, ++seen.running);
        await new Promise<unknown>((resolve) => {
          world.clock.after(taskMs, () => resolve(null));
          signal.addEventListener('abort', resolve);
        });
        seen.running--;
        return oneBlock(launch, id);
      },
      removeStages: async () => {},
      removeJob: async (job) => void seen.removed.push(job),
    },
    shuffleProbe,
  );
  return Object.assign(seen, { actor });
}

function job(world: World, id = 'j') {
  const notices: string[] = [];
  const scheduler = new SchedulerActor(world, `scheduler-${id}`);
  const graph = new ExecutionGraph(world.clock);
  const driver = new DriverActor(world, {
    graph,
    job: id,
    scheduler: scheduler.id,
    hostScheduler: () => scheduler.id,
    onNotice: (text) => notices.push(text),
  });
  const replies: Reply[] = [];
  const ask = (question: Question): unknown => {
    if (question.kind === 'run-stage') graph.addStage(question.stage);
    return driver.ask(question, (reply) => replies.push(reply));
  };
  const run = (tasks: number): unknown => ask({ kind: 'run-stage', stage: emptyStage(0, tasks) });
  const reply = (): Promise<unknown> => world.clock.run(120_000, () => replies.length > 0).then(() => replies.shift());
  return { scheduler, driver, notices, ask, run, reply };
}

const done = (tasks: number): object => ({ value: { tasks: { length: tasks } } });
const failed = (message: RegExp): object => ({ fault: { code: 'cluster', message: expect.stringMatching(message) } });

it.each([1, 2, 3])('delivers messages once and in order over a faulty bus (seed %i)', async (seed) => {
  const world = fakeWorld(0.3, seed);
  const got: number[] = [];
  new ReliableChannel<number, never>(world, 'to', (message) => got.push(message));
  const sender = new ReliableChannel<never, number>(world, 'from', () => {});
  const messages = Array.from({ length: 30 }, (_, i) => i);
  for (const message of messages) world.clock.after(message * 50, () => sender.send('to', message));
  await world.clock.run(120_000);
  expect(got).toEqual(messages);
});

it.each([1, 2, 3, 4, 5])('runs each task once over a faulty bus (seed %i)', async (seed) => {
  const world = fakeWorld(0.15, seed);
  const workers = [worker(world, 'a'), worker(world, 'b')];
  const { run, reply } = job(world);
  run(20);
  expect(await reply()).toMatchObject(done(20));
  expect(workers.flatMap(({ starts }) => starts)).toHaveLength(20);
});

it("runs a dead worker's task again within 5 s", async () => {
  const world = fakeWorld();
  const first = worker(world, 'a', 2000);
  const { run, reply, driver } = job(world);
  run(1);
  await world.clock.run(1000);
  first.actor.halt();
  const second = worker(world, 'b');
  expect(await reply()).toMatchObject(done(1));
  expect(second.starts[0]).toBeLessThan(1000 + 5000);
  expect(driver.graph.report()[0]?.attempts.map(({ status }) => status)).toEqual(['lost', 'succeeded']);
});

it('takes nobody for dead while NATS is away', async () => {
  const world = fakeWorld();
  const only = worker(world, 'a', 2000);
  const { run, reply } = job(world);
  run(2);
  await world.clock.run(1000);
  world.bus.connected = false;
  await world.clock.run(20_000);
  world.bus.connected = true;
  expect(await reply()).toMatchObject(done(2));
  expect(only.starts).toHaveLength(2);
});

it('fails when NATS stays away', async () => {
  const world = fakeWorld();
  const { run, reply } = job(world);
  world.bus.connected = false;
  run(1);
  expect(await reply()).toMatchObject(failed(/NATS has been unreachable for 30 s/));
});

it('lets no two schedulers overbook a worker', async () => {
  const world = fakeWorld();
  const shared = worker(world, 'a');
  const jobs = [job(world, 'j'), job(world, 'k')];
  for (const { run } of jobs) run(5);
  for (const { reply } of jobs) expect(await reply()).toMatchObject(done(5));
  expect(shared.mostRunning).toBe(1);
});

it('waits 30 s for workers, saying so, then says how to start one', async () => {
  const world = fakeWorld();
  const { run, reply, notices } = job(world);
  run(1);
  expect(await reply()).toMatchObject(failed(/No workers.*--role=worker/));
  expect(Math.floor(world.clock.now() / 1000)).toBe(30);
  expect(notices).toEqual([expect.stringContaining('Waiting up to 30 s')]);
});

it.each([
  [{ protocol: 2, kernel: 'v1' }, /protocol 2 .* protocol 1 /],
  [{ protocol: 1, kernel: 'v9' }, /DuckDB v9.* DuckDB v1/],
])('refuses a worker of %o, naming both versions', async (versions, both) => {
  const world = fakeWorld();
  worker({ ...world, versions }, 'a');
  const { ask, reply } = job(world);
  ask({ kind: 'executors', wanted: 1 });
  expect(await reply()).toMatchObject(failed(both));
});

it('stops the work and removes the files of a silent driver', async () => {
  const world = fakeWorld();
  const only = worker(world, 'a', 1_000_000);
  const running = job(world);
  running.run(1);
  await world.clock.run(1000);
  expect(only.running).toBe(1);
  // A halting driver would say goodbye.
  world.bus.connected = false;
  running.driver.halt();
  world.bus.connected = true;
  await world.clock.run(12_000);
  expect(only).toMatchObject({ running: 0, removed: ['j'] });
  expect(await running.reply()).toHaveProperty('fault');
});

it('goes on after malformed messages', async () => {
  const world = fakeWorld();
  worker(world, 'a');
  const { run, reply } = job(world);
  for (const subject of ['executors', 'schedulers', 'actor.a', 'actor.j', 'actor.scheduler-j']) {
    for (const junk of [null, 7, {}]) world.bus.publish(`brasa.${subject}`, junk);
  }
  run(2);
  expect(await reply()).toMatchObject(done(2));
});

describe('an executor apart from its shuffle service', () => {
  const lone = (world: World) =>
    worker(world, 'a', 1000, new ShuffleProbe(world, world.bus, { id: 'a', root: '/scratch' }));
  const serve = (world: World) => world.bus.serve('brasa.store.a', () => true);

  it('gets no task while there is none, and the job says what to start', async () => {
    const world = fakeWorld();
    const executor = lone(world);
    await world.clock.run(1000);
    const { run, reply } = job(world);
    run(1);
    expect(await reply()).toMatchObject(failed(/^No workers.*Worker a takes no tasks.*--role=shuffle.*\/scratch$/));
    expect(executor.starts).toEqual([]);
  });

  it('stops taking tasks when the service dies, and goes on when it is back', async () => {
    const world = fakeWorld();
    const kill = serve(world);
    const executor = lone(world);
    const { run, reply, notices } = job(world);
    run(10);
    await world.clock.run(1500);
    kill();
    await world.clock.run(3000);
    const started = executor.starts.length;
    await world.clock.run(10_000);
    expect(executor.starts).toHaveLength(started);
    expect(notices.filter((text) => text.includes('--role=shuffle'))).toHaveLength(1);
    serve(world);
    expect(await reply()).toMatchObject(done(10));
  });

  it('loses nothing when the service is away for a second', async () => {
    const world = fakeWorld();
    const kill = serve(world);
    const executor = lone(world);
    const { run, reply } = job(world);
    run(5);
    await world.clock.run(1500);
    kill();
    await world.clock.run(1000);
    serve(world);
    expect(await reply()).toMatchObject(done(5));
    expect(executor.starts).toHaveLength(5);
  });
});
