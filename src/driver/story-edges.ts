import type { BlockRead, StageResult, TaskSpec } from '../scheduler/stage.js';

interface Amount {
  rows: number;
  bytes: number;
}

/** What a stage's tasks read of an earlier stage. A broadcast is counted once. */
export interface Edge extends Readonly<Amount> {
  readonly from: number;
  readonly broadcast: boolean;
  /** How many buckets that hold rows it reads, if it reads by bucket. */
  readonly buckets?: number;
}

/** The block sizes of the stages that may still be read. */
export class Outputs {
  private readonly stages = new Map<number, { result: StageResult; byBucket: Amount[] }>();

  add(id: number, result: StageResult): void {
    const byBucket: Amount[] = [];
    for (const block of result.tasks.flatMap((task) => task.blocks)) {
      const amount = byBucket[block.bucket] ?? { rows: 0, bytes: 0 };
      byBucket[block.bucket] = { rows: amount.rows + block.rows, bytes: amount.bytes + block.bytes };
    }
    this.stages.set(id, { result, byBucket });
  }

  remove(id: number): void {
    this.stages.delete(id);
  }

  edgesOf(tasks: readonly TaskSpec[]): Edge[] {
    const edges = new Map<number, { -readonly [Key in keyof Edge]: Edge[Key] }>();
    for (const input of tasks.flatMap((task) => task.inputs)) {
      if (input.kind !== 'blocks') continue;
      for (const read of input.reads) {
        const known = edges.get(read.stage);
        if (known?.broadcast && input.shared) continue;
        const edge = known ?? { from: read.stage, rows: 0, bytes: 0, broadcast: input.shared === true };
        edges.set(read.stage, edge);
        for (const { rows, bytes } of this.amounts(read)) {
          edge.rows += rows;
          edge.bytes += bytes;
          if (read.buckets && !read.tasks) edge.buckets = (edge.buckets ?? 0) + 1;
        }
      }
    }
    return [...edges.values()];
  }

  private amounts({ stage, tasks, buckets }: BlockRead): readonly Readonly<Amount>[] {
    const output = this.stages.get(stage);
    const [first, end] = buckets ?? [0, Number.POSITIVE_INFINITY];
    if (!output) return [];
    if (!tasks) return output.byBucket.slice(first, end).filter(Boolean);
    const blocks = output.result.tasks.slice(...tasks).flatMap((task) => task.blocks);
    return blocks.filter(({ bucket }) => bucket >= first && bucket < end);
  }
}
