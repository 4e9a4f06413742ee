import { BrasaError } from '../base/errors.js';
import type { MemoryFallback } from '../planner/sizing.js';

const STEPS: readonly { readonly fallback: MemoryFallback; readonly how: string }[] = [
  { fallback: 'small-tasks', how: 'in smaller tasks, without broadcasts' },
  { fallback: 'lone-tasks', how: "in smaller tasks still, each with all of its worker's memory" },
];

const ADVICE =
  'Smaller tasks did not help. Raise --memory. If one group, window or row is very large, as with collectList on a ' +
  'frequent key, or a UDF keeps what it is given, make that smaller.';

/** How sparingly one action is planned. Each time that a task runs out of memory, it goes a step further. */
export class MemoryPressure {
  private taken = 0;

  constructor(private readonly notice: (message: string) => void) {}

  get fallback(): MemoryFallback | undefined {
    return STEPS[this.taken - 1]?.fallback;
  }

  /** Whether another try may get past a stage's error. When no step is left, it throws what to change. */
  relieve(error: unknown): boolean {
    if (!(error instanceof BrasaError) || error.code !== 'out-of-memory' || !error.detail?.worker) return false;
    const step = STEPS[this.taken++];
    // Without the detail, so that an action that waits for this one does not take the steps again.
    if (!step) throw new BrasaError('out-of-memory', `${error.message}\n${ADVICE}`);
    this.notice(`A task ran out of memory. Running the query again ${step.how}.`);
    return true;
  }
}
