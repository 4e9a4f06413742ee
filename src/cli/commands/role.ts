import { parseTimeout } from '../../base/duration.js';
import { BrasaError } from '../../base/errors.js';
import type { ClusterWatch } from '../../monitor/cluster-watch.js';
import { startRole } from '../../worker/start-role.js';
import { parseCommand } from '../command.js';
import {
  choiceFlag,
  clusterFlag,
  DEFAULT_NATS,
  type ExecutorFlags,
  executorFlags,
  parsedFlag,
  type UiFlags,
  uiFlags,
} from '../flags.js';
import { interruption } from '../interrupt.js';
import { DEFAULT_UI_PORT, startDashboard } from '../ui.js';

const ROLES = ['worker', 'executor', 'shuffle', 'scheduler'] as const;
const DRAIN_MS = 20_000;

interface RoleFlags extends ExecutorFlags, UiFlags {
  readonly role: (typeof ROLES)[number];
  readonly nats?: string;
  readonly drainTimeout?: number;
}

export async function run(args: readonly string[]): Promise<void> {
  const parsed = parseCommand<RoleFlags>(
    {
      usage: '--role=ROLE [flags]',
      description:
        'Serves a cluster until stopped. A worker is an executor and a shuffle service in one process; ' +
        'run apart, the two are paired by --work-dir.',
      flags: [
        choiceFlag('--role <role>', 'What to run', ROLES),
        clusterFlag(),
        ...executorFlags(),
        ...uiFlags(`${DEFAULT_UI_PORT}; for a scheduler only`),
        parsedFlag(
          '--drain-timeout <time>',
          'After SIGTERM, the longest to go on with tasks and blocks (default: 20s)',
          parseTimeout,
        ),
      ],
      examples: ['brasa --role=worker --slots 4 --memory 8GB', 'brasa --role=scheduler --nats nats://10.0.0.5:4222'],
    },
    args.includes('--help') ? ['--help'] : args,
  );
  if (!parsed) return;
  const { role, nats, slots, memory, workDir, uiPort, uiHost } = parsed.flags;
  if (role !== 'scheduler' && (uiPort ?? uiHost) !== undefined)
    throw new BrasaError(
      'usage',
      'Of the roles, only a scheduler serves the dashboard. Leave out --ui-port and --ui-host.',
    );
  const onWatch = async (watch: ClusterWatch): Promise<object> => ({
    dashboard: (await startDashboard(watch, { uiPort, uiHost })).url,
  });
  // Listening first, since a stop may come the moment that the role says it is ready.
  const stopRequest = interruption();
  const running = await startRole({ role, nats: nats || DEFAULT_NATS, slots, memoryBytes: memory, workDir, onWatch });
  const signal = await Promise.race([stopRequest, running.done]);
  await running.stop(signal === 'SIGTERM' ? (parsed.flags.drainTimeout ?? DRAIN_MS) : 0);
  // SIGTERM is how a service manager ends a healthy service.
  if (signal === 'SIGINT') process.exitCode = 130;
}
