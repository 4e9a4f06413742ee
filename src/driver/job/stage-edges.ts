import type { Edge } from '../../monitor/profile.js';
import type { BlockRead, StageResult, TaskSpec } from '../../scheduler/stage.js';

type Amount = Pick<Edge, 'rows' | 'bytes'>;

/** The sizes of a finished stage's blocks. */
export interface StageOutput extends StageResult {
  readonly byBucket: readonly Amount[];
}

export function stageOutput({ tasks }: StageResult): StageOutput {
  const byBucket: Amount[] = [];
  for (const block of tasks.flatMap((task) => task.blocks)) {
    const amount = byBucket[block.bucket] ?? { rows: 0, bytes: 0 };
    byBucket[block.bucket] = { rows: amount.rows + block.rows, bytes: amount.bytes + block.bytes };
  }
  return { tasks, byBucket };
}

/** One edge for each earlier stage that the tasks read. */
export function edgesOf(tasks: readonly TaskSpec[], outputOf: (stage: number) => StageOutput | undefined): Edge[] {
  const edges = new Map<number, { -readonly [Key in keyof Edge]: Edge[Key] }>();
  for (const input of tasks.flatMap((task) => task.inputs)) {
    if (input.kind !== 'blocks') continue;
    for (const read of input.reads) {
      const known = edges.get(read.stage);
      if (known?.broadcast && input.shared) continue;
      const edge = known ?? { from: read.stage, rows: 0, bytes: 0, broadcast: input.shared === true };
      edges.set(read.stage, edge);
      for (const { rows, bytes } of amounts(read, outputOf(read.stage))) {
        edge.rows += rows;
        edge.bytes += bytes;
        if (read.buckets && !read.tasks) edge.buckets = (edge.buckets ?? 0) + 1;
      }
    }
  }
  return [...edges.values()];
}

function amounts({ tasks, buckets }: BlockRead, output: StageOutput | undefined): readonly Amount[] {
  const [first, end] = buckets ?? [0, Number.POSITIVE_INFINITY];
  if (!output) return [];
  if (!tasks) return output.byBucket.slice(first, end).filter(Boolean);
  const blocks = output.tasks.slice(...tasks).flatMap((task) => task.blocks);
  return blocks.filter(({ bucket }) => bucket >= first && bucket < end);
}
