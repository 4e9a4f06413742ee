import { readdirSync, readFileSync } from 'node:fs';

const SAMPLE_MS = 50;

/**
 * Samples the resident memory of these processes and their descendants, added up, so shared pages count in each.
 * The result stops it and gives the peak in bytes; on systems other than Linux, nothing.
 */
export function watchMemory(roots: readonly number[]): () => number | undefined {
  if (process.platform !== 'linux') return () => undefined;
  const parents = new Map<number, number>();
  const inTree = (pid: number | undefined): boolean => !!pid && (roots.includes(pid) || inTree(parents.get(pid)));
  let peak = 0;
  const sample = (): void => {
    const pids = readdirSync('/proc').map(Number).filter(Boolean);
    for (const pid of pids) if (!parents.has(pid)) parents.set(pid, statusField(pid, 'PPid'));
    const kilobytes = pids.filter(inTree).reduce((sum, pid) => sum + statusField(pid, 'VmRSS'), 0);
    peak = Math.max(peak, kilobytes * 1024);
  };
  const timer = setInterval(sample, SAMPLE_MS);
  return () => {
    clearInterval(timer);
    sample();
    return peak;
  };
}

/** Zero for a process that has ended. */
function statusField(pid: number, name: string): number {
  try {
    return Number(new RegExp(`^${name}:\\s*(\\d+)`, 'm').exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1] ?? 0);
  } catch {
    return 0;
  }
}
