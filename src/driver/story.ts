import type { StageResult, StageSpec } from '../scheduler/stage.js';
import { type Edge, Outputs } from './story-edges.js';

const KEPT = { queries: 100, stages: 500, streams: 20, batches: 300 };

/** What only the driver knows of a job. Plain data of bounded size: the latest of each kind, oldest first. */
export interface JobProfile {
  readonly queries: readonly QueryProfile[];
  readonly stages: readonly StageProfile[];
  readonly streams: readonly StreamProfile[];
}

/** One try at an action, or one batch of a stream, which has several plans. */
export interface QueryProfile {
  readonly id: number;
  readonly isBatch: boolean;
  readonly plans: readonly string[];
}

export interface StageProfile {
  readonly id: number;
  readonly query: number;
  readonly plan: string;
  /** The labels of what it scans, and of where its rows go. */
  readonly sources: readonly string[];
  readonly output: string;
  readonly edges: readonly Edge[];
  readonly decisions: readonly Decision[];
}

export interface Decision {
  readonly choice: string;
  readonly reason: string;
}

export interface StreamProfile {
  readonly name: string | undefined;
  sink: string;
  readonly mode: string;
  status: 'running' | 'stopped' | 'failed';
  readonly batches: BatchProfile[];
  output?: OutputSample;
}

export interface BatchProfile {
  readonly batchId: number;
  readonly timestamp: string;
  readonly durationMs: number;
  readonly inputRows: number;
  readonly outputRows: number;
  readonly inputRowsPerSecond: number;
  readonly processedRowsPerSecond: number;
  readonly lag: number;
  readonly watermark: string | null;
  readonly lateRows: number;
  readonly malformedRows: number;
  readonly stateRows: number;
}

/** The first rows of a batch, as text. */
export interface OutputSample {
  readonly batchId: number;
  readonly columns: readonly { readonly name: string; readonly numeric: boolean }[];
  readonly rows: readonly (readonly (string | null)[])[];
  readonly hasMore: boolean;
}

type Described = Pick<StageProfile, 'plan' | 'sources' | 'output' | 'decisions'>;

/** Gathers a job's story. Plans are put into words only when somebody looks. */
export class Story {
  /** Whether anyone can look, and so whether streams should spend time on sampling their output. */
  watched = false;
  private readonly queries: { id: number; isBatch: boolean; plans: (() => string)[] }[] = [];
  private readonly stages: (() => StageProfile)[] = [];
  private readonly streams: StreamProfile[] = [];
  private readonly outputs = new Outputs();
  private queryCount = 0;

  get streamCount(): number {
    return this.streams.length;
  }

  addQuery(isBatch: boolean): number {
    keep(this.queries, { id: this.queryCount, isBatch, plans: [] }, KEPT.queries);
    return this.queryCount++;
  }

  addPlan(query: number, print: () => string): void {
    this.queries.findLast(({ id }) => id === query)?.plans.push(once(print));
  }

  addStage(query: number, { id, tasks }: StageSpec, describe: (edges: readonly Edge[]) => Described): void {
    const edges = this.outputs.edgesOf(tasks);
    const tell = (): StageProfile => ({ id, query, edges, ...describe(edges) });
    keep(this.stages, once(tell), KEPT.stages);
  }

  finishStage(id: number, result: StageResult): void {
    this.outputs.add(id, result);
  }

  release(stages: readonly number[]): void {
    for (const id of stages) this.outputs.remove(id);
  }

  /** The caller goes on updating it. */
  addStream(stream: StreamProfile): void {
    const ended = this.streams.findIndex(({ status }) => status !== 'running');
    if (this.streams.length >= KEPT.streams) this.streams.splice(Math.max(0, ended), 1);
    this.streams.push(stream);
  }

  addBatch(stream: StreamProfile, batch: BatchProfile): void {
    keep(stream.batches, batch, KEPT.batches);
  }

  snapshot(): JobProfile {
    return {
      queries: this.queries.map((query) => ({ ...query, plans: query.plans.map((print) => print()) })),
      stages: this.stages.map((tell) => tell()),
      streams: this.streams.map((stream) => ({ ...stream, batches: [...stream.batches] })),
    };
  }
}

function keep<T>(list: T[], item: T, most: number): void {
  if (list.push(item) > most) list.shift();
}

function once<T>(compute: () => T): () => T {
  let value: T | undefined;
  return () => (value ??= compute());
}
