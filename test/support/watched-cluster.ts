import { expect, onTestFinished } from 'vitest';
import type { Child } from './child.js';
import { runCli, startRole } from './cli.js';
import { type NatsOptions, startNats } from './nats.js';

export const SOON = { timeout: 60_000, interval: 200 };

/** A NATS server, whose roles end with the test. */
export async function startCluster(
  options?: NatsOptions,
  finished: (end: () => Promise<void>) => void = onTestFinished,
) {
  const nats = await startNats(options);
  const children: Child[] = [];
  finished(async () => void (await Promise.all([...children, nats.process].map((child) => child.stop('SIGKILL')))));
  const brasa = (...args: string[]) => runCli([...args, '--nats', nats.url]);
  const rows = async (...args: string[]): Promise<any[]> => {
    const { status, stdout, stderr } = await brasa(...args, '--format', 'jsonl');
    expect(status, stderr).toBe(0);
    return stdout.split('\n').flatMap((line) => (line ? JSON.parse(line) : []));
  };
  return {
    url: nats.url,
    children,
    brasa,
    rows,
    job: async (id: string) => (await rows('jobs')).find((job) => job.id === id),
    log: async (id: string) => (await brasa('logs', id)).stdout,
    async role(role: 'worker' | 'scheduler', workDir?: string) {
      const child = await startRole(role, { nats: nats.url, workDir });
      children.push(child);
      return Object.assign(child, { id: /"id":"([^"]+)"/.exec(child.logs)?.[1] ?? '' });
    },
  };
}
