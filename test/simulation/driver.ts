import {
  type Answers,
  DriverActor,
  type DriverSetup,
  type Question,
  type Reply,
} from '../../src/actors/driver/driver-actor.js';
import { type PeerInfo, SUBJECTS } from '../../src/actors/protocol.js';
import { SchedulerActor } from '../../src/actors/scheduler/scheduler-actor.js';
import type { Fault } from '../../src/base/errors.js';
import { ExecutionGraph } from '../../src/driver/job/execution-graph.js';
import type { StageResult } from '../../src/scheduler/stage.js';
import { emptyStage } from '../support/stages.js';
import type { Cluster } from './cluster.js';
import { Host } from './network.js';
import type { Body, Receipt } from './worker.js';

export interface Plan extends Pick<DriverSetup, 'taskTimeoutMs' | 'speculation'> {
  /** The tasks of each stage of a query. Each task reads all of the stage before. */
  readonly widths: readonly number[];
  readonly taskMs: number;
  readonly queries?: number;
  /** The time between opening the job and its first stage. */
  readonly planningMs?: number;
}

/** A production driver that runs a plan, and checks what it is given to commit. */
export class Driver {
  readonly host: Host;
  readonly notices: string[] = [];
  actor!: DriverActor;
  graph!: ExecutionGraph;
  own: SchedulerActor | undefined;
  ending: 'succeeded' | Fault | undefined;
  private stages = 0;

  constructor(
    private readonly cluster: Cluster,
    readonly id: string,
    private readonly plan: Plan,
  ) {
    this.host = new Host(cluster.network, id);
    void this.run();
  }

  private async run(): Promise<void> {
    const { host, id, plan } = this;
    const hostScheduler = (): string => {
      this.own ??= new SchedulerActor(host.world, `scheduler-of-${id}`);
      return this.own.id;
    };
    const found = await host.request(SUBJECTS.findScheduler, null, 2000);
    const scheduler = found.kind === 'reply' ? (found.value as PeerInfo).from : hostScheduler();
    const onNotice = (text: string): void => {
      this.notices.push(text);
      host.world.log.info({}, text);
    };
    this.graph = new ExecutionGraph(host.world.clock);
    this.actor = new DriverActor(host.world, {
      ...plan,
      graph: this.graph,
      job: id,
      scheduler,
      hostScheduler,
      onNotice,
    });
    if (plan.planningMs) await new Promise<void>((resolve) => host.after(plan.planningMs ?? 0, resolve));
    let fault: Fault | undefined;
    for (let query = 0; query < (plan.queries ?? 1) && !fault; query++) fault = await this.query();
    await this.ask({ kind: 'close-job' });
    this.ending = fault ?? 'succeeded';
    this.actor.halt();
    this.own?.halt();
  }

  private async query(): Promise<Fault | undefined> {
    const { widths, taskMs } = this.plan;
    const ids = widths.map(() => this.stages++);
    let input = 0;
    for (const [i, width] of widths.entries()) {
      const id = ids[i] as number;
      const body: Body = { ms: taskMs, last: i === widths.length - 1 };
      const stage = emptyStage(id, width, () => (i === 0 ? [] : [{ kind: 'blocks', reads: [{ stage: id - 1 }] }]));
      const reply = await this.ask({ kind: 'run-stage', stage: { ...stage, body } });
      if ('fault' in reply) return reply.fault;
      if (body.last) this.checkCommit(id, width, input, reply.value);
      input = width * input + (width * (width - 1)) / 2;
    }
    this.actor.say({ kind: 'release', stages: ids });
    return undefined;
  }

  private checkCommit(stage: number, width: number, input: number, { tasks }: StageResult): void {
    const accepted = Array.from({ length: width }, (): number[] => []);
    for (const attempt of this.graph.report().find(({ id }) => id === stage)?.attempts ?? []) {
      if (attempt.status === 'succeeded') accepted[attempt.partition]?.push(attempt.rowsOut);
    }
    for (const [partition, serials] of accepted.entries()) {
      const { sum, serial, orphan } = (tasks[partition]?.receipt ?? {}) as Partial<Receipt>;
      const violate = (what: string): void => this.cluster.violate(`${this.id}, task ${stage}.${partition}: ${what}`);
      if (sum !== input + partition) violate(`the sum is ${sum}, not ${input + partition}`);
      if (orphan) violate("a deposed scheduler's attempt was committed");
      if (String(serials) !== String(serial)) violate(`${serial} was committed, but [${serials}] were accepted`);
    }
  }

  private ask<Q extends Question>(question: Q): Promise<Reply<Answers[Q['kind']]>> {
    if (question.kind === 'run-stage') this.graph.addStage(question.stage);
    return new Promise((resolve) => this.actor.ask(question, resolve));
  }
}
