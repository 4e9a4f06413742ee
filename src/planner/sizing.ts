import { MB } from '../base/size.js';
import type { ExecutorShape } from '../scheduler/stage.js';
import { total } from './estimate.js';

/** What the user forced. */
export interface Tuning {
  readonly partitions?: number;
  readonly splitBytes?: number;
  readonly broadcastBytes?: number;
}

/** How a query is planned after a task of it ran out of memory. Lone tasks each take all of an executor. */
export type MemoryFallback = 'small-tasks' | 'lone-tasks';

const SHRINK: Record<MemoryFallback, number> = { 'small-tasks': 2, 'lone-tasks': 16 };

/** Below this, starting more tasks takes longer than the work. */
const SMALL_BYTES = 8 * MB;
const MAX_SPLIT_BYTES = 256 * MB;
const MAX_BUCKETS = 2000;
/** In the kernel's hash table. */
const BYTES_PER_FILTER_KEY = 48;
/** User code takes uneven time, so each core gets several tasks. */
const PARALLEL_TASKS_PER_SLOT = 4;

/** Turns sizes into numbers of tasks and buckets, for the executors that a query finds when it starts. */
export class Sizing {
  readonly slots: number;
  readonly executors: number;
  readonly broadcastBytes: number;
  /** The most keys of a join's one side that every task may hold, to filter the other side by. */
  readonly filterKeys: number;
  private readonly partitionBytes: number;
  private readonly splitBytes: number;
  /** The kernel has less memory beside user code. */
  private readonly parallelSplitBytes: number;
  private readonly wholeBytes: number;

  constructor(
    executors: readonly ExecutorShape[],
    readonly forced: Tuning,
    private readonly fallback?: MemoryFallback,
  ) {
    this.executors = executors.length;
    this.slots = total(executors.map(({ slots }) => slots));
    const slotBytes = Math.min(...executors.map(({ memoryBytes, slots }) => memoryBytes / slots));
    this.wholeBytes = Math.max(SMALL_BYTES, executors.length === 1 ? slotBytes * this.slots : 0);
    const sharedBytes = Math.min(slotBytes / 8, 256 * MB);
    this.broadcastBytes = fallback ? 0 : (forced.broadcastBytes ?? sharedBytes);
    this.filterKeys = fallback ? 0 : sharedBytes / BYTES_PER_FILTER_KEY;
    this.partitionBytes = clamp(slotBytes / 4, SMALL_BYTES, 256 * MB) / (fallback ? SHRINK[fallback] : 1);
    this.splitBytes = fallback ? 2 * this.partitionBytes : MAX_SPLIT_BYTES;
    this.parallelSplitBytes = clamp(slotBytes / 8, SMALL_BYTES, this.splitBytes);
  }

  /** One task does best: the input is small, or within the memory of the only executor, whose cores it all takes. */
  takesWhole(bytes: number): boolean {
    return !this.fallback && bytes <= this.wholeBytes;
  }

  scanTasks(bytes: number, parallel: boolean, maxTaskBytes = Number.POSITIVE_INFINITY): number {
    if (!parallel && this.takesWhole(bytes) && bytes <= maxTaskBytes) return 1;
    const splitBytes = Math.min(parallel ? this.parallelSplitBytes : this.splitBytes, maxTaskBytes);
    const rounds = Math.ceil(bytes / (this.slots * splitBytes));
    if (this.fallback) return this.slots * Math.max(rounds, SHRINK[this.fallback]);
    return this.slots * Math.max(rounds, parallel && bytes > MB ? PARALLEL_TASKS_PER_SLOT : 1);
  }

  /** More than the tasks will be, since buckets can be merged once they are measured but not split. */
  buckets(bytes: number, parallel: boolean): number {
    if (this.forced.partitions !== undefined) return this.forced.partitions;
    if (!parallel && this.holdsWhole(bytes)) return 1;
    const rounds = Math.ceil((2 * bytes) / (this.partitionBytes * this.slots));
    return Math.min(this.slots * Math.max(this.fallback ? 2 * SHRINK[this.fallback] : 2, rounds), MAX_BUCKETS);
  }

  /** The most that a task should read of `bytes` of blocks. Forced partitions are never merged. */
  taskBytes(bytes: number, parallel: boolean): number {
    if (this.forced.partitions !== undefined) return 0;
    if (this.fallback) return Math.min(bytes / (this.slots * SHRINK[this.fallback]), this.partitionBytes);
    if (!parallel && this.holdsWhole(bytes)) return Number.POSITIVE_INFINITY;
    const rounds = Math.max(1, Math.ceil(bytes / (this.slots * this.partitionBytes)));
    // The slack keeps buckets of slightly uneven size from spilling into one task more than the rounds hold.
    return Math.min((1.1 * bytes) / (this.slots * rounds), this.partitionBytes);
  }

  /** Shuffled rows go into a hash table or a sort, where they take several times their size. */
  private holdsWhole(bytes: number): boolean {
    return this.takesWhole(bytes <= SMALL_BYTES ? bytes : 4 * bytes);
  }
}

function clamp(value: number, least: number, most: number): number {
  return Math.min(Math.max(value, least), most);
}
