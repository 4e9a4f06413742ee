import { availableParallelism, totalmem } from 'node:os';
import { GB, MB } from '../base/size.js';

export interface Capacity {
  readonly slots: number;
  /** For the executor's process and all its slots. */
  readonly memoryBytes: number;
}

/** What one task may use. */
export interface TaskLimits {
  readonly threads: number;
  /** The kernel's limit, past which it spills. */
  readonly memoryBytes: number;
  /** For user code: the cap on its JavaScript heap, and the size at which its process is ended. */
  readonly userCode?: { readonly heapBytes: number; readonly processBytes: number };
}

const MACHINE_SHARE = 0.7;
/** What Node and the kernel's code take in each process before any data. */
const PROCESS_BYTES = 80 * MB;
/** The kernel's limit covers its buffers, not everything that it allocates. */
const KERNEL_SHARE = 0.8;
/** The heap seldom fills its half, and the kernel cannot read a Parquet page of 64 MB in less than 205 MB. */
const KERNEL_SHARE_BESIDE_USER_CODE = 0.6;
/** With less, the kernel cannot hold the buffers of one scan, nor Node load a package. */
const LEAST_BYTES = 64 * MB;
/** A thread holds a row group of its input and one of its output, and can spill neither. */
const KERNEL_BYTES_PER_THREAD = 192 * MB;
const DEFAULT_BYTES_PER_SLOT = 384 * MB;
const MAX_HEAP_BYTES = 4 * GB;
/** Garbage that is not yet collected is no reason to end a process. */
const PROCESS_SLACK = 1.25;

/** What is not given comes from the machine, divided among `executors`. */
export function capacityOf(given: Partial<Capacity>, executors = 1): Capacity {
  const machineBytes = Math.min(totalmem(), process.constrainedMemory() || Number.POSITIVE_INFINITY);
  const memoryBytes = given.memoryBytes ?? Math.floor((machineBytes * MACHINE_SHARE) / executors);
  const affordable = Math.min(availableParallelism() / executors, memoryBytes / DEFAULT_BYTES_PER_SLOT);
  return { slots: given.slots ?? Math.max(1, Math.floor(affordable)), memoryBytes };
}

/** The cap on the JavaScript heap of a task that takes `width` slots. */
export function heapBytes(capacity: Capacity, width: number): number {
  return Math.min(portion(capacity, 0.5), MAX_HEAP_BYTES) * width;
}

/** The limits of a task that takes `width` slots. `processBytes` bounds user code and the kernel together. */
export function taskLimits(capacity: Capacity, width: number, userCode: boolean): TaskLimits {
  if (userCode) {
    const processBytes = (PROCESS_BYTES + 2 * portion(capacity, 0.5) * width) * PROCESS_SLACK;
    const memoryBytes = portion(capacity, KERNEL_SHARE_BESIDE_USER_CODE) * width;
    return { threads: 1, memoryBytes, userCode: { heapBytes: heapBytes(capacity, width), processBytes } };
  }
  const kernelBytes = portion(capacity, KERNEL_SHARE) * width;
  const threads = Math.min(width, Math.max(1, Math.floor(kernelBytes / KERNEL_BYTES_PER_THREAD)));
  return { threads, memoryBytes: kernelBytes };
}

/** A part of what one slot has for data. */
function portion({ slots, memoryBytes }: Capacity, fraction: number): number {
  return Math.floor(Math.max(LEAST_BYTES, (fraction * (memoryBytes - PROCESS_BYTES * (slots + 1))) / slots));
}
