import { once } from '../../base/once.js';
import type { JobProfile, StreamProfile, StreamProgress } from '../../monitor/profile.js';

const KEPT = { queries: 100, streams: 20, batches: 300 };

/** Gathers a job's latest queries and streams, for those who watch it. Plans are printed only when somebody looks. */
export class Profiler {
  /** Whether anyone can look, and so whether streams should spend time on sampling their output. */
  watched = false;
  private readonly queries: { id: number; isBatch: boolean; plans: (() => string)[] }[] = [];
  private readonly streams: StreamProfile[] = [];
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

  /** The caller goes on updating it. */
  addStream(stream: StreamProfile): void {
    const ended = this.streams.findIndex(({ status }) => status !== 'running');
    if (this.streams.length >= KEPT.streams) this.streams.splice(Math.max(0, ended), 1);
    this.streams.push(stream);
  }

  addBatch(stream: StreamProfile, batch: StreamProgress): void {
    keep(stream.batches, batch, KEPT.batches);
  }

  snapshot(stages: JobProfile['stages']): JobProfile {
    return {
      queries: this.queries.map((query) => ({ ...query, plans: query.plans.map((print) => print()) })),
      stages,
      streams: this.streams.map((stream) => ({ ...stream, batches: [...stream.batches] })),
    };
  }
}

function keep<T>(list: T[], item: T, most: number): void {
  if (list.push(item) > most) list.shift();
}
