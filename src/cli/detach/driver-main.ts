import { existsSync } from 'node:fs';
import { BrasaError } from '../../base/errors.js';
import type { JobEndpoint } from '../../driver/job/job-endpoint.js';
import type { FromDriver, ToDriver } from '../../worker/detached/protocol.js';
import { describeFailure, exitStatusOf } from '../failure.js';
import { learnSecrets } from '../known-secrets.js';
import { importJob } from '../load-job.js';
import { runEngine } from '../run-engine.js';
import { unpackJob } from './job-package.js';
import type { Payload } from './submit-detached.js';

/** The most writes kept from before the job has a log. */
const EARLY_WRITES = 1000;

let endpoint: JobEndpoint | undefined;
const early: string[] = [];
const stopped = new Promise<BrasaError>((resolve) =>
  process.on('message', (message: ToDriver) => {
    if (message.kind === 'stop') resolve(new BrasaError('cancelled', message.reason));
    else void drive(message).then((status) => process.exit(status));
  }),
);

function tell(message: FromDriver): Promise<unknown> {
  return new Promise((resolve) => process.send?.(message, resolve));
}

async function drive({ spec, nats, folder }: Extract<ToDriver, { kind: 'drive' }>): Promise<number> {
  const { id, user, name, cwd, generation } = spec;
  const { code, params, flags } = spec.payload as Payload;
  const secrets = learnSecrets({ ...params, nats });
  const onStart = (started: JobEndpoint): void => {
    endpoint = started;
    if (generation > 0) endpoint.log.add('notice', `Restart ${generation}: streams resume from their checkpoints.`);
    if (!existsSync(cwd))
      endpoint.log.add('notice', `This host has no ${cwd}, so relative paths start at ${process.cwd()}.`);
    for (const text of early.splice(0)) endpoint.log.add('output', text);
    void endpoint.resumable.then(() => tell({ kind: 'resumable' }));
    void tell({ kind: 'started' });
    // From here on, a job that awaits what can never settle is found out.
    process.channel?.unref();
  };
  try {
    const module = await unpackJob(code, folder);
    if (existsSync(cwd)) process.chdir(cwd);
    const job = await importJob(module, name);
    const run = { secrets, detached: { id, user, stopped, onStart } };
    await runEngine(name, { ...flags, nats, workDir: folder }, (ctx) => job.run(ctx, params as never), run);
    return 0;
  } catch (error) {
    await tell({ kind: 'failed', message: describeFailure(error).trim() });
    return exitStatusOf(error);
  }
}

for (const stream of [process.stdout, process.stderr]) {
  stream.write = (chunk: string | Uint8Array, ...rest: unknown[]): boolean => {
    const text = Buffer.from(chunk).toString();
    if (text && endpoint) endpoint.log.add('output', text);
    else if (text && early.length < EARLY_WRITES) early.push(text);
    const done = rest.at(-1);
    if (typeof done === 'function') process.nextTick(done);
    return true;
  };
}
// A terminal or a service manager signals the whole group, and the worker decides what becomes of the job.
process.on('SIGINT', () => {});
process.on('SIGTERM', () => {});
// Without its worker it must not go on, since another is about to take its place.
process.on('disconnect', () => process.kill(process.pid, 'SIGKILL'));
