export const TICK_MS = 250;
export const HEARTBEAT_MS = 500;
/** Silence is counted in ticks, not read from a clock, so a scheduler's own stall counts for one tick at most. */
export const SILENT_TICKS_TO_DIE = 15;
/** Heartbeats in a row that do not list an attempt, before it is taken for lost. */
export const UNLISTED_BEATS_TO_LOSE = 30;
/** Attempts at a task that meets transient failures. */
export const MAX_FAILURES = 4;
/** Attempts that lose their worker or their input. More are allowed, since the task is seldom the cause. */
export const MAX_LOSSES = 10;
/** Tripled after each failure. */
export const TASK_BACKOFF = { firstMs: 100, factor: 3 };
/** Failed attempts in a row for which an executor is excluded. Fewer than `MAX_FAILURES`, so that the task survives it. */
export const FAILURES_TO_EXCLUDE = 3;
export const EXCLUSION_MS = 30_000;
/** A straggler has run this many times as long as its stage's mean, and for `STRAGGLER_MS`. */
export const STRAGGLER_FACTOR = 3;
export const STRAGGLER_MS = 5000;
