import { ExecutorActor, type TaskRunner } from '../../src/actors/executor/executor-actor.js';
import type { Launch, Outcome } from '../../src/scheduler/messages.js';
import type { BlockRef } from '../../src/shuffle/block.js';
import type { Cluster } from './cluster.js';
import { Host } from './network.js';

/** A task adds up its input blocks and its partition number. The last stage gives the sum as its receipt. */
export interface Body {
  readonly ms: number;
  readonly last: boolean;
}

export interface Receipt {
  readonly sum: number;
  /** Unique to the attempt, and also given as its `rowsOut`. */
  readonly serial: number;
  /** Its scheduler had been deposed before it finished. */
  readonly orphan: boolean;
}

/** A production executor, with a disk in memory and slots that only let time pass. */
export class Worker implements TaskRunner {
  readonly host: Host;
  readonly actor: ExecutorActor;
  readonly files = new Map<string, { job: string; stage: number; sum: number }>();
  readonly started: Launch[] = [];
  /** The chance that an attempt meets a passing fault. */
  flakiness = 0;
  slowness = 1;
  busy = 0;

  constructor(
    private readonly cluster: Cluster,
    readonly id: string,
    private readonly slots: number,
  ) {
    this.host = new Host(cluster.network, id);
    this.actor = new ExecutorActor(this.host.world, { id, slots, memoryBytes: 1, store: id, servesStore: true }, this);
  }

  async attempt(launch: Launch, width: number, signal: AbortSignal): Promise<Outcome> {
    const { cluster } = this;
    const { ms, last } = launch.body as Body;
    this.started.push(launch);
    this.busy += width;
    if (this.busy > this.slots) cluster.violate(`${this.id} was overbooked`);
    const blocks = launch.inputs.flatMap((input) => (input.kind === 'blocks' ? input.blocks : []));
    const owner = ({ store }: BlockRef): Worker => cluster.workers.get(store) as Worker;
    const away = blocks.filter((block) => owner(block) !== this && !this.host.reaches(owner(block).host));
    const damaged = blocks.filter((block) => !owner(block).files.has(block.file));
    const sum = blocks.reduce((all, block) => all + (owner(block).files.get(block.file)?.sum ?? 0), launch.partition);
    const fails = cluster.random.chance(this.flakiness);
    const wait = away.length > 0 ? 3000 : fails ? 5 : ms * this.slowness * (0.5 + cluster.random.next());
    await new Promise<void>((resolve) => {
      this.host.after(wait, resolve);
      signal.addEventListener('abort', () => this.host.after(1, resolve));
    });
    this.busy -= width;
    if (fails || signal.aborted) return { kind: 'failed', fault: { code: 'transient', message: 'The disk is full.' } };
    if (away.length + damaged.length > 0) {
      return { kind: 'input-lost', loss: { damaged, unreachable: [...new Set(away.map(({ store }) => store))] } };
    }
    const serial = ++cluster.serials;
    const counts = { rowsIn: blocks.length, rowsOut: serial, bytesOut: 0, spillBytes: 0 };
    const orphan = Number(launch.attempt.split('-').at(-2)) < (cluster.terms.get(launch.job) ?? 0);
    if (last) return { kind: 'succeeded', blocks: [], receipt: { sum, serial, orphan } satisfies Receipt, counts };
    this.files.set(launch.attempt, { job: launch.job, stage: launch.stage, sum });
    const block = { store: this.id, file: launch.attempt, bucket: 0, rows: 1, bytes: 1, checksum: 0 };
    return { kind: 'succeeded', blocks: [block], counts };
  }

  async removeStages(job: string, stages: readonly number[]): Promise<void> {
    for (const [name, file] of this.files) if (file.job === job && stages.includes(file.stage)) this.files.delete(name);
  }

  async removeJob(job: string): Promise<void> {
    for (const [name, file] of this.files) if (file.job === job) this.files.delete(name);
  }

  async drain(ms: number): Promise<void> {
    await this.actor.drain(ms);
    await this.actor.stop();
    this.host.alive = false;
  }
}
