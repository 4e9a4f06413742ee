import { type Fault, toFault } from '../base/errors.js';
import { formatSize } from '../base/size.js';
import type { ExecutorInfo } from '../scheduler/messages.js';

const NO_ROOM = /No space left on device|Disk quota exceeded|ENOSPC|EDQUOT|the disk is full/i;
/** The kernel stops spilling at nine tenths of the free space, and calls that a lack of memory. */
const NO_ROOM_TO_SPILL = /max_temp_directory_size/;

/** A task's error as a fault, which names the worker when its disk or its memory is the cause. */
export function taskFault(error: unknown, { id, memoryBytes }: ExecutorInfo, workDir: string): Fault {
  const fault = toFault(error);
  const { code, message } = fault;
  const inWorkDir = code === 'internal' || (code === 'output' && message.includes(workDir));
  if ((inWorkDir && NO_ROOM.test(message)) || (code === 'out-of-memory' && NO_ROOM_TO_SPILL.test(message))) {
    // Worth another try: the attempt's own files go, and another worker may have room.
    const advice = 'Free some space, or choose a larger disk with --work-dir.';
    return { code: 'transient', message: `The disk of ${workDir}, the work folder of ${id}, is full. ${advice}` };
  }
  if (code !== 'out-of-memory') return fault;
  // The kernel's further lines advise settings that are not the user's to change.
  const [cause] = message.split('\n');
  const where = `A task ran out of memory on ${id}, which has ${formatSize(memoryBytes)}`;
  return { code, message: `${where}: ${cause}`, detail: { worker: id } };
}
