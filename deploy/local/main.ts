import { fork } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { Option } from 'commander';
import { BrasaError } from '../../src/base/errors.js';
import { parseCommand } from '../../src/cli/command.js';
import { exitStatusOf } from '../../src/cli/failure.js';
import { countFlag } from '../../src/cli/flags.js';
import type { Layout, Outcome } from './supervisor.js';

/** A supervisor owns the processes and stops them when asked by a file, so a stale process id is never signalled. */
const STOP_FILE = 'stop';
const STATE_FILE = 'cluster.json';
const STOP_MS = 60_000;

async function start(layout: Omit<Layout, 'stopFile' | 'stateFile'>): Promise<void> {
  const [stopFile, stateFile] = [join(layout.dir, STOP_FILE), join(layout.dir, STATE_FILE)];
  if (isRunning(stateFile)) throw new BrasaError('cluster', `A cluster already runs in ${layout.dir}. Stop it first.`);
  mkdirSync(layout.dir, { recursive: true });
  rmSync(stopFile, { force: true });
  const supervisor = fork(new URL('./supervisor.ts', import.meta.url), { detached: true, stdio: 'ignore' });
  supervisor.send({ ...layout, stopFile, stateFile } satisfies Layout);
  const died = once(supervisor, 'exit').then(() => [{ error: 'The supervisor ended.' }]);
  const [outcome] = (await Promise.race([once(supervisor, 'message'), died])) as [Outcome];
  if ('error' in outcome) throw new BrasaError('cluster', outcome.error);
  console.log(`NATS_URL=${outcome.nats}\nDashboard: ${outcome.dashboard}\nLogs: ${layout.dir}`);
}

async function stop(dir: string): Promise<void> {
  const stateFile = join(dir, STATE_FILE);
  if (!isRunning(stateFile)) return console.log(`No cluster runs in ${dir}.`);
  writeFileSync(join(dir, STOP_FILE), '');
  for (let waited = 0; isRunning(stateFile); waited += 100) {
    if (waited > STOP_MS) throw new BrasaError('cluster', `It has not stopped. Its process ids are in ${stateFile}.`);
    await pause(100);
  }
  console.log('Stopped.');
}

function isRunning(stateFile: string): boolean {
  try {
    return existsSync(stateFile) && process.kill(JSON.parse(readFileSync(stateFile, 'utf8')).supervisor, 0);
  } catch {
    return false;
  }
}

try {
  const parsed = parseCommand<Omit<Layout, 'stopFile' | 'stateFile'>>(
    {
      program: 'npm run cluster --',
      usage: 'start|stop [flags]',
      description: 'Starts or stops NATS, a scheduler and workers on this machine, each a process, on loopback.',
      operands: ['<action>'],
      flags: [
        countFlag('--workers <n>', 'Workers, which share the cores and memory', 1).default(2),
        countFlag('--port <n>', "NATS's port; 0 for a free one", 0).default(4222),
        countFlag('--ui-port <n>', "The dashboard's port; 0 for a free one", 0).default(8080),
        new Option('--dir <dir>', 'For logs, history and work folders').default(join('.brasa', 'cluster')),
        new Option('--nats-server <path>', 'The program').default('nats-server'),
      ],
      examples: ['npm run cluster -- start --workers 3', 'npm run cluster -- stop'],
    },
    process.argv.slice(2),
  );
  const action = parsed?.operands[0];
  if (parsed && action === 'start') await start({ ...parsed.flags, dir: resolve(parsed.flags.dir) });
  else if (parsed && action === 'stop') await stop(resolve(parsed.flags.dir));
  else if (parsed) throw new BrasaError('usage', `"${action}" is neither start nor stop.`);
} catch (error) {
  console.error(error instanceof BrasaError ? `error: ${error.message}` : error);
  process.exitCode = exitStatusOf(error);
}
process.exit();
