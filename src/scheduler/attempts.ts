import type { Fault } from '../base/errors.js';
import { describeLoss, type StoredBlock } from '../shuffle/block.js';
import { FIRST_BACKOFF_MS, MAX_FAILURES, MAX_LOSSES } from './limits.js';
import { recordLoss, rememberBlocks, wakeWaiters } from './lineage.js';
import type { AttemptEnd, Outcome } from './messages.js';
import { useSlots } from './placement.js';
import { failTask, settle } from './stages.js';
import { type Attempt, enqueue, type SchedulerState, type Task, tellDriver, tellExecutor } from './state.js';

export function endAttempt(state: SchedulerState, attempt: Attempt, outcome: Outcome, ms?: number): void {
  const { task, executor } = attempt;
  const { stage } = task;
  state.attempts.delete(attempt.id);
  stage.attempts.delete(attempt);
  executor.attempts.delete(attempt);
  useSlots(state, executor, -attempt.width);

  const end: AttemptEnd = stage.fault ? { status: 'cancelled' } : summarise(outcome);
  tellDriver(state, stage.job.id, { kind: 'attempt-ended', attempt: attempt.id, end: { ...end, ms } });
  if (!stage.fault) followUp(state, task, outcome);
  settle(state, stage);
}

/** The executor may be alive after all, so it is told to stop. Whatever it then reports is ignored. */
export function loseAttempt(state: SchedulerState, attempt: Attempt, reason: string): void {
  tellExecutor(state, attempt.executor.info.id, { kind: 'cancel', attempt: attempt.id });
  endAttempt(state, attempt, { kind: 'lost', reason });
}

function summarise(outcome: Outcome): AttemptEnd {
  switch (outcome.kind) {
    case 'succeeded':
      return { status: 'succeeded', ...outcome.counts };
    case 'failed':
      return { status: 'failed', error: outcome.fault.message };
    case 'input-lost':
      return { status: 'failed', error: describeLoss(outcome.loss) };
    case 'lost':
      return { status: 'lost', error: outcome.reason };
  }
}

function followUp(state: SchedulerState, task: Task, outcome: Outcome): void {
  if (outcome.kind === 'succeeded') {
    accept(state, task, outcome.blocks, outcome.receipt);
  } else if (outcome.kind === 'failed') {
    retryOrFail(state, task, outcome.fault);
  } else {
    if (outcome.kind === 'input-lost') recordLoss(task.stage.job, outcome.loss);
    const advice = "Check the workers' logs and disks, and that a shuffle service runs beside each executor.";
    const message = `${nameOf(task)} was cut short ${MAX_LOSSES} times. ${summarise(outcome).error} ${advice}`;
    if (++task.losses < MAX_LOSSES) enqueue(state, task);
    else failTask(state, task, { code: 'cluster', message });
  }
}

function accept(state: SchedulerState, task: Task, written: readonly StoredBlock[], receipt: unknown): void {
  const blocks = written.toSorted((a, b) => a.bucket - b.bucket);
  if (task.output && !sameRows(task.output.blocks, blocks)) {
    // Other tasks have read the first output, and a mix of the two would be neither answer.
    const message =
      `${nameOf(task)} gave other rows when it was run again to replace lost blocks. ` +
      'Its input has changed, or a function of the job gives varying results. Run the job again.';
    failTask(state, task, { code: 'input', message });
    return;
  }
  if (!task.output) task.stage.unfinished--;
  task.output = { blocks, receipt };
  task.failures = 0;
  task.losses = 0;
  rememberBlocks(task);
  wakeWaiters(state, task);
}

function retryOrFail(state: SchedulerState, task: Task, fault: Fault): void {
  if (fault.code !== 'transient') {
    failTask(state, task, fault);
  } else if (++task.failures >= MAX_FAILURES) {
    failTask(state, task, { ...fault, message: `${nameOf(task)} failed ${MAX_FAILURES} times. ${fault.message}` });
  } else {
    task.phase = 'backoff';
    state.actions.push({
      kind: 'set-timer',
      ms: FIRST_BACKOFF_MS * 3 ** (task.failures - 1),
      event: { kind: 'retry', job: task.stage.job.id, stage: task.stage.spec.id, partition: task.partition },
    });
  }
}

function sameRows(before: readonly StoredBlock[], after: readonly StoredBlock[]): boolean {
  return (
    before.length === after.length &&
    before.every(({ bucket, rows }, i) => after[i]?.bucket === bucket && after[i].rows === rows)
  );
}

function nameOf(task: Task): string {
  return `Task ${task.partition} of stage ${task.stage.spec.id}`;
}
