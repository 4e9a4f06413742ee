import type { JobSummary } from '../../../monitor/cluster-watch.js';

/** Whether the job has yet to end, and so can be killed. */
export function isLiveJob({ status }: Pick<JobSummary, 'status'>): boolean {
  return status === 'running' || status === 'restarting';
}
