import { join, resolve } from 'node:path';
import type { Child } from '../../test/support/child.js';
import { runCli, spawnCli, startRole } from '../../test/support/cli.js';
import { startNats } from '../../test/support/nats.js';
import { root } from '../../test/support/paths.js';
import { tempDir } from '../../test/support/temp.js';
import type { Engine, Resources, Rounds, StartedEngine } from '../engine.js';

export const embedded: Engine = {
  name: 'embedded',
  supports: ({ name }) => name !== 'empty-task',
  start: (resources) => submitter(embeddedFlags(resources), []),
};

export function embeddedFlags({ cores, memory }: Resources): string[] {
  return ['--slots', String(cores), ...memoryFlag(memory)];
}

/** A one-slot worker for each core. */
export const cluster: Engine = {
  name: 'cluster',
  supports: () => true,
  start: ({ cores, memory }) => startCluster(cores, memory),
};

/** To show what a second worker gains on the cases that mostly scan. */
export const oneWorker: Engine = {
  name: 'one-worker',
  supports: ({ name }) => name === 'top-products' || name === 'ventas',
  start: ({ memory }) => startCluster(1, memory),
};

/** Each worker has its own work folder, so blocks cross NATS as they would between hosts. */
async function startCluster(count: number, memory: string | undefined): Promise<StartedEngine> {
  const nats = await startNats();
  const workers = await Promise.all(
    Array.from({ length: count }, () => startRole('worker', { nats: nats.url, args: memoryFlag(memory) })),
  );
  return submitter(['--nats', nats.url, '--workers', String(count)], [...workers, nats.process]);
}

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
    launch(benchCase, rounds): Child {
      const [job = '', ...params] = rounds.paths.slice(0, 1).flatMap((paths) => benchCase.job(paths));
      return spawnCli(['submit', rounds.paths.length > 1 ? repeating(job, rounds) : job, ...params, ...flags], { env });
    },
    async stop(): Promise<void> {
      for (const server of servers) await server.stop();
    },
  };
}

/** A job that runs another once for each output folder. */
function repeating(job: string, { paths, budgetMs, timesFile }: Rounds): string {
  const source = `
    import { writeFileSync } from 'node:fs';
    import job from ${JSON.stringify(resolve(root, job))};
    const outputs = ${JSON.stringify(paths.map(({ output }) => output))};
    export default { ...job, async run(ctx, params) {
      const times = [];
      for (const output of outputs) {
        const startedAt = performance.now();
        await job.run(ctx, { ...params, output: params.output.replace(outputs[0], () => output) });
        times.push(performance.now() - startedAt);
        if (times.slice(1).reduce((a, b) => a + b, 0) > ${budgetMs}) break;
      }
      writeFileSync(${JSON.stringify(timesFile)}, JSON.stringify(times));
    } };`;
  return join(tempDir({ 'job.ts': source }), 'job.ts');
}
