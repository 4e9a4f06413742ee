import type { Job } from './job/job.js';

/** Stages whose blocks go together. They stay while any group that read them does, since recovery may need them. */
export class StageGroup {
  private holders = 1;
  private readonly stages: number[] = [];
  private readonly upstream = new Set<StageGroup>();

  constructor(private readonly job: Job) {}

  add(stage: number): void {
    this.stages.push(stage);
  }

  dependOn(other: StageGroup): void {
    if (!this.upstream.has(other)) this.upstream.add(other.retain());
  }

  retain(): this {
    this.holders++;
    return this;
  }

  release(): void {
    if (--this.holders > 0) return;
    if (this.stages.length > 0) this.job.release(this.stages);
    for (const other of this.upstream) other.release();
  }
}
