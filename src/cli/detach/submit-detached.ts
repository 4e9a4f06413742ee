import { newAddress } from '../../actors/protocol.js';
import { BrasaError } from '../../base/errors.js';
import { currentUser } from '../../driver/job/job-endpoint.js';
import { actorContext } from '../../worker/actor-context.js';
import { place } from '../../worker/detached/placement.js';
import { withCluster } from '../cluster-command.js';
import type { EngineFlags } from '../flags.js';
import { formatRecords } from '../print-records.js';
import { packJob } from './job-package.js';

export interface Payload {
  readonly code: Uint8Array;
  readonly params: Readonly<Record<string, unknown>>;
  readonly flags: EngineFlags;
}

const LOCAL_FLAGS = { report: '--report', uiPort: '--ui-port', uiHost: '--ui-host' };

/** Hands a job to a worker, and prints its id once its driver runs there. */
export async function submitDetached(
  path: string,
  name: string,
  params: Payload['params'],
  given: EngineFlags,
): Promise<void> {
  const { nats, workDir: _workDir, ...flags } = given;
  if (!nats) throw new BrasaError('usage', '--detach needs a cluster. Give --nats, or set NATS_URL.');
  for (const [key, flag] of Object.entries(LOCAL_FLAGS)) {
    if (key in flags)
      throw new BrasaError('usage', `${flag} cannot go with --detach. The scheduler's dashboard shows the job.`);
  }
  const payload: Payload = { code: await packJob(path), params, flags };
  await withCluster(nats, async (watch, { bulk, shown }) => {
    const id = newAddress('j', 8);
    const { versions } = actorContext(bulk);
    const spec = {
      id,
      name,
      user: currentUser(),
      versions,
      generation: 0,
      failedRuns: 0,
      cwd: process.cwd(),
      payload,
    };
    const placed = await place(bulk, await watch.workers(), spec);
    if (!placed)
      throw new BrasaError('cluster', `No worker at ${shown} can run the driver. Start one with: brasa --role=worker`);
    const { worker, reply } = placed;
    if (reply.kind === 'failed')
      throw new BrasaError('cluster', `${name} did not start on ${worker}. ${reply.message}`);
    if (reply.kind !== 'started')
      throw new BrasaError('cluster', `${worker} did not say that ${id} started. Look for it with: brasa jobs`);
    process.stderr.write(
      `Running ${name}: ${shown}, detached on ${worker}. Follow it with: brasa logs ${id} --follow\n`,
    );
    if (!watch.hasHistory) process.stderr.write('No standing scheduler runs, so its logs and outcome end with it.\n');
    process.stdout.write(formatRecords([id], { id: () => id }, flags.format, flags.format === 'csv'));
  });
}
