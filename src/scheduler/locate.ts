import type { Fault } from '../base/errors.js';
import type { BlockRef, StoredBlock } from '../shuffle/block.js';
import type { LocatedInput } from './messages.js';
import type { BlockRead, Span, TaskInput } from './stage.js';
import type { JobState, Task } from './state.js';

export type Located<T> =
  | { readonly kind: 'found'; readonly value: T }
  /** These tasks must run again first. */
  | { readonly kind: 'lost'; readonly tasks: readonly Task[] }
  | { readonly kind: 'impossible'; readonly fault: Fault };

export function locateInputs(job: JobState, inputs: readonly TaskInput[]): Located<LocatedInput[]> {
  const value: LocatedInput[] = [];
  let lost: readonly Task[] = [];
  for (const input of inputs) {
    if (input.kind === 'inline') {
      value.push(input);
    } else if (input.kind === 'blob') {
      const file = job.blobs.get(input.hash);
      if (!file) return impossible(`The file ${input.hash} was never published.`);
      value.push({ kind: 'blob', file });
    } else {
      const blocks = locateBlocks(job, input.reads);
      if (blocks.kind === 'impossible') return blocks;
      if (blocks.kind === 'lost') lost = lost.concat(blocks.tasks);
      else value.push({ kind: 'blocks', blocks: blocks.value, shared: input.shared ?? false });
    }
  }
  return lost.length > 0 ? { kind: 'lost', tasks: lost } : { kind: 'found', value };
}

export function locateBlocks(job: JobState, reads: readonly BlockRead[]): Located<BlockRef[]> {
  const value: BlockRef[] = [];
  const lost: Task[] = [];
  for (const read of reads) {
    const stage = job.stages.get(read.stage);
    if (!stage || stage.fault || stage.unfinished > 0) {
      return impossible(`Stage ${read.stage} is read, but it is unfinished or released.`);
    }
    for (const task of read.tasks ? stage.tasks.slice(...read.tasks) : stage.tasks) {
      const blocks = within(task.output?.blocks ?? [], read.buckets);
      if (blocks.length > 0 && task.phase !== 'done') lost.push(task);
      else for (const block of blocks) value.push({ ...block, stage: read.stage, task: task.partition });
    }
  }
  return lost.length > 0 ? { kind: 'lost', tasks: lost } : { kind: 'found', value };
}

function within(blocks: readonly StoredBlock[], buckets: Span | undefined): readonly StoredBlock[] {
  return buckets ? blocks.slice(firstFrom(blocks, buckets[0]), firstFrom(blocks, buckets[1])) : blocks;
}

function firstFrom(blocks: readonly StoredBlock[], bucket: number): number {
  let [low, high] = [0, blocks.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((blocks[middle]?.bucket ?? bucket) < bucket) low = middle + 1;
    else high = middle;
  }
  return low;
}

function impossible(message: string): Located<never> {
  return { kind: 'impossible', fault: { code: 'internal', message: `${message} This is a bug in Brasa.` } };
}
