import { endAttempt } from './attempts.js';
import { dispatch } from './dispatch.js';
import { countSilence, onHeartbeat, removeExecutor } from './executors.js';
import { reviewExclusions } from './health-tracker.js';
import { closeJob, disownJob, executorDoneWith, openJob } from './jobs.js';
import { answerReader, recordLoss } from './lineage.js';
import type { Action, DriverRequest, SchedulerEvent } from './messages.js';
import { speculate } from './speculate.js';
import { releaseStages, startStage, stopStage } from './stages.js';
import { enqueue, type JobState, type SchedulerState, tellDriver } from './state.js';

/** The whole scheduler, with no I/O and no clock: it updates `state` in place and says what to do. */
export function step(state: SchedulerState, event: SchedulerEvent): Action[] {
  apply(state, event);
  dispatch(state);
  if (event.kind === 'tick') speculate(state);
  const { actions } = state;
  state.actions = [];
  return actions;
}

function apply(state: SchedulerState, event: SchedulerEvent): void {
  const job = 'job' in event ? state.jobs.get(event.job) : undefined;
  switch (event.kind) {
    case 'tick':
      state.ticks++;
      countSilence(state);
      reviewExclusions(state);
      break;
    case 'heartbeat': {
      const executor = state.executors.get(event.executor.id);
      if (!event.unfit) onHeartbeat(state, event.executor, event.attempts, event.draining);
      else if (executor) removeExecutor(state, executor, 'lost its shuffle service');
      break;
    }
    case 'leaving': {
      const executor = state.executors.get(event.executor);
      if (executor) removeExecutor(state, executor, 'was stopped');
      break;
    }
    case 'attempt-over': {
      // An attempt that was given up is unknown here, which is why a task has only one accepted.
      const attempt = state.attempts.get(event.attempt);
      if (attempt) endAttempt(state, attempt, event.outcome, event.ms);
      break;
    }
    case 'retry': {
      const task = job?.stages.get(event.stage)?.tasks[event.partition];
      if (task?.phase === 'backoff') enqueue(state, task);
      break;
    }
    case 'job-ended':
      if (job) executorDoneWith(state, job, event.executor);
      break;
    case 'disown-job':
      if (job) disownJob(state, job);
      break;
    case 'driver-gone':
      if (!job) break;
      // A driver that was only cut off opens the job again when it reads this.
      tellDriver(state, job, { kind: 'job-unknown' });
      closeJob(state, job, { code: 'cluster', message: 'The scheduler lost touch with the driver.' });
      break;
    case 'drop-job':
      if (!job) break;
      tellDriver(state, job, { kind: 'job-closed', fault: event.fault });
      closeJob(state, job, event.fault);
      break;
    case 'open-job':
      openJob(state, event.job, event);
      break;
    default:
      if (job && !job.closing) serveDriver(state, job, event);
  }
}

function serveDriver(state: SchedulerState, job: JobState, event: Exclude<DriverRequest, { kind: 'open-job' }>): void {
  switch (event.kind) {
    case 'check-job':
      break;
    case 'add-blob':
      job.blobs.set(event.hash, event.file);
      break;
    case 'run-stage':
      startStage(state, job, event.stage, event.request, event.progress);
      break;
    case 'restore-stage':
      startStage(state, job, event.stage, undefined, event.progress);
      break;
    case 'cancel-stage': {
      const stage = job.stages.get(event.stage);
      if (stage?.request !== undefined) stopStage(state, stage, event.fault);
      break;
    }
    case 'locate':
      if (event.loss) recordLoss(job, event.loss);
      answerReader(state, { kind: 'reader', job, request: event.request, read: event.read, awaited: new Set() });
      break;
    case 'release':
      releaseStages(state, job, event.stages);
      break;
    case 'close-job':
      closeJob(state, job, { code: 'cancelled', message: 'The job was closed.' });
      break;
    default:
      event satisfies never;
  }
}
