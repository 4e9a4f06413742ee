import { Cluster } from './cluster.js';
import type { Host } from './network.js';

/** Longer than it takes workers and schedulers to notice that a job has gone. */
const CLEAN_UP_MS = 40_000;

export interface Verdict {
  readonly violations: readonly string[];
  /** Jobs that succeeded, jobs that gave up with a clear error, and moves to another scheduler. */
  readonly counts: { succeeded: number; failed: number; moves: number };
  readonly trace: readonly string[];
}

/** Runs random jobs through a spell of random faults, and then in peace. `prepare` may meddle first. */
export async function simulate(seed: number, prepare?: (cluster: Cluster) => void): Promise<Verdict> {
  const cluster = new Cluster(seed);
  const { random, network } = cluster;
  const trace: string[] = [];
  network.onLog = (host, message, fields) => {
    trace.push(`${Math.round(cluster.now)} ${host}: ${message} ${JSON.stringify(fields)}`);
    if (message === 'message dropped') cluster.violate(`${host} threw: ${JSON.stringify(fields)}`);
  };
  prepare?.(cluster);
  const jetStream = random.chance(0.75);
  for (let n = random.pick([0, 1, 2, 2, 3]) ?? 0; n > 0; n--) cluster.addScheduler(jetStream);
  for (let n = random.between(1, 4); n > 0; n--) cluster.addWorker(random.between(1, 3));
  await cluster.run(100);

  const stormMs = random.between(5000, 30_000);
  const rate = (): number => random.pick([0, 0.02, 0.1, 0.25]) ?? 0;
  network.weather = { loss: rate(), repeat: rate(), lag: rate() / 4 };
  for (let n = random.between(1, 3); n > 0; n--)
    network.clock.after(random.next() * stormMs * 0.5, () => addJob(cluster));
  for (let n = random.between(1, 8); n > 0; n--) {
    network.clock.after(random.next() * stormMs, () => strike(cluster, jetStream));
  }
  await cluster.run(stormMs);

  network.weather = { loss: 0, repeat: 0, lag: 0 };
  for (const host of [...cluster.hosts, cluster.storage.host]) Object.assign(host, { side: 0, connected: true });
  for (const worker of cluster.workers.values()) worker.flakiness = 0;
  cluster.addWorker();
  const calm = addJob(cluster);
  await cluster.finish();
  await cluster.run(CLEAN_UP_MS, () => cluster.now % 1000 < 50 && leftovers(cluster).length === 0);

  const counts = { succeeded: 0, failed: 0, moves: 0 };
  if (calm.ending !== 'succeeded')
    cluster.violate(`a job begun after the faults failed: ${JSON.stringify(calm.ending)}`);
  for (const { id, ending } of cluster.drivers.filter(({ host }) => host.alive)) {
    counts.moves += (cluster.terms.get(id) ?? 1) - 1;
    if (ending === 'succeeded') counts.succeeded++;
    else if (ending?.code === 'cluster' || ending?.code === 'transient') counts.failed++;
    else cluster.violate(ending ? `${id} failed: ${ending.message}` : `${id} never ended`);
    trace.push(`${id} ended: ${JSON.stringify(ending)}`);
  }
  for (const left of leftovers(cluster)) cluster.violate(left);
  return { violations: cluster.violations, counts, trace };
}

function addJob(cluster: Cluster): ReturnType<Cluster['addJob']> {
  const { random } = cluster;
  const widths = Array.from({ length: random.between(1, 3) }, () => random.between(1, 6));
  return cluster.addJob({ widths, taskMs: random.pick([20, 400, 1500]) ?? 0, queries: random.between(1, 3) });
}

function strike(cluster: Cluster, jetStream: boolean): void {
  const { random, network } = cluster;
  const spell = random.between(500, 14_000);
  const later = (undo: () => unknown): unknown => network.clock.after(spell, undo);
  const worker = random.pick([...cluster.workers.values()].filter(({ host }) => host.alive));
  const leader = random.pick(cluster.leaders);
  const anyone = random.chance(0.5) ? leader?.host : random.pick(cluster.hosts);
  const set = (host: Host | undefined, state: Partial<Host>): unknown => host && Object.assign(host, state);
  const cutOff = (hosts: readonly (Host | undefined)[]): void => {
    for (const host of hosts) set(host, { side: 1 });
    later(() => hosts.map((host) => set(host, { side: 0 })));
  };
  const faults: Record<string, () => unknown> = {
    'worker crashes': () => [set(worker?.host, { alive: false }), later(() => cluster.addWorker(2))],
    'worker drains': () => [worker?.drain(3000), later(() => cluster.addWorker())],
    'worker loses its disk': () => worker?.files.clear(),
    'worker turns flaky': () => worker && Object.assign(worker, { flakiness: 0.7 }),
    'worker slows': () => worker && [Object.assign(worker, { slowness: 20 }), later(() => (worker.slowness = 1))],
    'leader crashes': () => [set(leader?.host, { alive: false }), later(() => cluster.addScheduler(jetStream))],
    'leader resigns': () => leader?.election?.resign().then(() => set(leader.host, { alive: false })),
    'driver crashes': () => random.chance(0.3) && set(random.pick(cluster.drivers)?.host, { alive: false }),
    'a process freezes': () => set(anyone, { frozenUntil: cluster.now + spell }),
    'a process loses NATS': () => [set(anyone, { connected: false }), later(() => set(anyone, { connected: true }))],
    'JetStream is cut off': () => cutOff([cluster.storage.host]),
    'leader is cut off with a worker': () => cutOff([leader?.host, worker?.host]),
    'network splits': () => cutOff(cluster.hosts.filter(() => random.chance(0.4))),
  };
  const [name, fault] = random.pick(Object.entries(faults)) ?? [];
  network.onLog('fault', name ?? '', { spell, worker: worker?.id, leader: leader?.host.id, anyone: anyone?.id });
  fault?.();
}

function leftovers(cluster: Cluster): string[] {
  const workers = [...cluster.workers.values()].filter(({ host, files, busy }) => host.alive && files.size + busy > 0);
  const schedulers = cluster.schedulers.filter(
    ({ host, actor }) => host.alive && actor.records().length + actor.state.attempts.size > 0,
  );
  return [...workers, ...schedulers].map(({ host }) => `${host.id} still holds something of a job that has ended`);
}
