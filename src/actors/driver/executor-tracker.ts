import type { Fault } from '../../base/errors.js';
import type { DriverUpdate } from '../../scheduler/messages.js';
import type { ExecutorShape } from '../../scheduler/stage.js';

const NOTICE_AFTER_MS = 500;
const HOW_TO_START = 'Start one with: brasa --role=worker --nats URL';

/** The executors that a driver knows of, and how long it has been short of them. */
export class ExecutorTracker {
  private readonly live = new Map<string, ExecutorShape>();
  private refusal: string | undefined;
  private waitedMs = 0;

  constructor(
    private readonly waitMs: number,
    private readonly notify: (message: string) => void,
  ) {}

  get size(): number {
    return this.live.size;
  }

  list(): ExecutorShape[] {
    return [...this.live.values()];
  }

  /** A new scheduler names every executor afresh. */
  clear(): void {
    this.live.clear();
  }

  update(update: Extract<DriverUpdate, { kind: `executor${string}` }>): void {
    if (update.kind === 'executors-joined') {
      for (const executor of update.executors) this.live.set(executor.id, executor);
      if (update.executors.some(({ id }) => this.refusal?.startsWith(`Worker ${id} `))) this.refusal = undefined;
    } else if (update.kind === 'executor-left') {
      this.live.delete(update.executor);
      this.notify(`Worker ${update.executor} ${update.reason}.`);
    } else {
      this.refusal = update.reason;
      this.notify(update.reason);
    }
  }

  /** Counts `ms` in which the job needed `wanted` executors. Gives a fault once it has waited too long. */
  need(wanted: number, ms: number): Fault | undefined {
    const before = this.waitedMs;
    this.waitedMs = this.size >= wanted ? 0 : before + ms;
    if (this.waitedMs === 0) return undefined;
    const seconds = `${this.waitMs / 1000} s`;
    if (before < NOTICE_AFTER_MS && this.waitedMs >= NOTICE_AFTER_MS) {
      const advice = this.refusal ? '' : ` ${HOW_TO_START}`;
      this.notify(`Waiting up to ${seconds} for workers: ${this.size} of ${wanted} are here.${advice}`);
    }
    if (this.waitedMs < this.waitMs) return undefined;
    this.waitedMs = 0;
    const found = this.size === 0 ? 'No workers' : `Only ${this.size} of ${wanted} workers`;
    return { code: 'cluster', message: `${found} joined the cluster in ${seconds}. ${this.refusal ?? HOW_TO_START}` };
  }
}
