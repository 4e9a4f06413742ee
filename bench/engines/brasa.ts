import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Child } from '../../test/support/child.js';
import { runCli, spawnCli, startRole } from '../../test/support/cli.js';
import { startNats } from '../../test/support/nats.js';
import { tempDir } from '../../test/support/temp.js';
import type { Engine, Resources, Run, StartedEngine } from '../engine.js';

export const embedded: Engine = {
  name: 'embedded',
  supports: () => true,
  start: (resources) => submitter(embeddedFlags(resources), []),
};

export function embeddedFlags({ cores, memory }: Resources): string[] {
  return ['--slots', String(cores), ...memoryFlag(memory)];
}

/** A one-slot worker for each core. Each has its own work folder, so blocks cross NATS as they would between hosts. */
export const cluster: Engine = {
  name: 'cluster',
  supports: () => true,
  async start({ cores, memory }): Promise<StartedEngine> {
    const nats = await startNats();
    const workers = await Promise.all(
      Array.from({ length: cores }, () => startRole('worker', { nats: nats.url, args: memoryFlag(memory) })),
    );
    return submitter(['--nats', nats.url, '--workers', String(cores)], [...workers, nats.process]);
  },
};

function memoryFlag(memory: string | undefined): string[] {
  return memory ? ['--memory', memory] : [];
}

export async function submitter(
  flags: readonly string[],
  servers: readonly Child[],
  env?: NodeJS.ProcessEnv,
): Promise<StartedEngine> {
  return {
    version: `Brasa ${(await runCli(['--version'])).stdout.trim()}`,
    servers,
    launch(benchCase, paths): Run {
      const report = join(tempDir(), 'report.json');
      return {
        child: spawnCli(['submit', ...benchCase.job(paths), ...flags, '--report', report], { env }),
        queryMs: () => JSON.parse(readFileSync(report, 'utf8')).wallMs,
      };
    },
    async stop(): Promise<void> {
      for (const server of servers) await server.stop();
    },
  };
}
