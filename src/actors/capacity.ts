import { availableParallelism, totalmem } from 'node:os';
import { MB } from '../base/size.js';

export interface Capacity {
  readonly slots: number;
  /** For the executor's process and all its slots. */
  readonly memoryBytes: number;
}

const MACHINE_SHARE = 0.7;
/** What Node and the kernel's code take in each process before any data. */
const PROCESS_BYTES = 80 * MB;
/** The kernel's limit covers its buffers, not everything that it allocates. */
const KERNEL_SHARE = 0.8;
/** With less, the kernel cannot hold the buffers of one scan. */
const LEAST_KERNEL_BYTES = 64 * MB;
const DEFAULT_BYTES_PER_SLOT = 256 * MB;

/** What is not given comes from the machine, divided among `executors`. */
export function capacityOf(given: Partial<Capacity>, executors = 1): Capacity {
  const machineBytes = Math.min(totalmem(), process.constrainedMemory() || Number.POSITIVE_INFINITY);
  const memoryBytes = given.memoryBytes ?? Math.floor((machineBytes * MACHINE_SHARE) / executors);
  const affordable = Math.min(availableParallelism() / executors, memoryBytes / DEFAULT_BYTES_PER_SLOT);
  return { slots: given.slots ?? Math.max(1, Math.floor(affordable)), memoryBytes };
}

/** The kernel's limit for a task that takes `width` slots. */
export function kernelBytes({ slots, memoryBytes }: Capacity, width: number): number {
  const perSlot = ((memoryBytes - PROCESS_BYTES * (slots + 1)) * KERNEL_SHARE) / slots;
  return Math.floor(Math.max(LEAST_KERNEL_BYTES, perSlot) * width);
}
