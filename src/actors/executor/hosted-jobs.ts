import { Leases } from '../leases.js';
import { SCHEDULER_BEATS_TO_DIE } from '../protocol.js';

/** The jobs that an executor has worked for: the latest term of each, and the stages whose blocks are here. */
export class HostedJobs {
  private readonly leases = new Leases();
  private readonly jobs = new Map<string, { term: number; readonly stages: Set<number> }>();

  has(job: string): boolean {
    return this.jobs.has(job);
  }

  /** Notes that the scheduler of `term` has spoken for the job, and says how that term stands. */
  observeTerm(id: string, term: number): 'past' | 'present' | 'new' {
    const job = this.jobs.get(id) ?? { term, stages: new Set<number>() };
    // A standby speaks for an inherited job in the last term that was stored, so any term keeps the files.
    this.leases.renew(id);
    this.jobs.set(id, job);
    if (term <= job.term) return term < job.term ? 'past' : 'present';
    job.term = term;
    return 'new';
  }

  addStage(job: string, stage: number): void {
    this.jobs.get(job)?.stages.add(stage);
  }

  removeStages(job: string, stages: readonly number[]): void {
    for (const stage of stages) this.jobs.get(job)?.stages.delete(stage);
  }

  haveBlocks(): boolean {
    return [...this.jobs.values()].some(({ stages }) => stages.size > 0);
  }

  /** Counts one beat, and gives the jobs that no scheduler has spoken for in too long. */
  abandoned(): string[] {
    return this.leases.tick(SCHEDULER_BEATS_TO_DIE).map(([job]) => job);
  }

  end(job: string): void {
    this.leases.end(job);
    this.jobs.delete(job);
  }
}
