import type { RequestMessage } from '../../src/actors/protocol.js';
import { LeaderElection } from '../../src/actors/scheduler/leader-election.js';
import { SchedulerActor } from '../../src/actors/scheduler/scheduler-actor.js';
import { Driver, type Plan } from './driver.js';
import { Host, Network } from './network.js';
import { Random } from './random.js';
import { Storage } from './storage.js';
import { Worker } from './worker.js';

export interface Scheduler {
  readonly host: Host;
  readonly actor: SchedulerActor;
  readonly election: LeaderElection | undefined;
}

/** The production actors, each in a simulated process. */
export class Cluster {
  readonly random: Random;
  readonly network: Network;
  readonly storage: Storage;
  readonly schedulers: Scheduler[] = [];
  readonly workers = new Map<string, Worker>();
  readonly drivers: Driver[] = [];
  readonly violations: string[] = [];
  /** Each job's term, as overheard on the wire. */
  readonly terms = new Map<string, number>();
  serials = 0;

  constructor(seed: number) {
    this.random = new Random(seed);
    this.network = new Network(this.random);
    this.storage = new Storage(this.network, (what) => this.violate(what));
    this.network.onSend = (_, message) => {
      const { body } = message as { body?: RequestMessage };
      if (body?.kind === 'open-job') this.terms.set(body.job, Math.max(body.term, this.terms.get(body.job) ?? 0));
    };
  }

  get now(): number {
    return this.network.clock.now();
  }

  get hosts(): Host[] {
    const all = [...this.schedulers, ...this.workers.values(), ...this.drivers];
    return all.map(({ host }) => host).filter(({ alive }) => alive);
  }

  get leaders(): Scheduler[] {
    return this.schedulers.filter(({ host, actor }) => host.alive && actor.leading);
  }

  violate(what: string): void {
    this.violations.push(`At ${Math.round(this.now)} ms, ${what}`);
  }

  addScheduler(jetStream = true): Scheduler {
    const host = new Host(this.network, `scheduler-${this.schedulers.length}`);
    const actor = new SchedulerActor(host.world, host.id, 'standby');
    const election = jetStream ? new LeaderElection(host.world, this.storage.registerFor(host), actor) : undefined;
    if (!election) actor.lead(undefined, []);
    const scheduler = { host, actor, election };
    this.schedulers.push(scheduler);
    return scheduler;
  }

  addWorker(slots = 1): Worker {
    const worker = new Worker(this, `w${this.workers.size}`, slots);
    this.workers.set(worker.id, worker);
    return worker;
  }

  addJob(plan: Plan): Driver {
    const driver = new Driver(this, `j${this.drivers.length}`, plan);
    this.drivers.push(driver);
    return driver;
  }

  run(ms: number, done?: () => boolean): Promise<void> {
    return this.network.clock.run(ms, done);
  }

  /** Runs until every job whose driver lives has ended, or for `ms`. */
  finish(ms = 600_000): Promise<void> {
    return this.run(ms, () => this.drivers.every(({ host, ending }) => ending || !host.alive));
  }
}
