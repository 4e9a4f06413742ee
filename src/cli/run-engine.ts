import { setImmediate as nextTurn } from 'node:timers/promises';
import { Context } from '../api/context.js';
import { BrasaError } from '../base/errors.js';
import type { Dashboard } from '../dashboard/server.js';
import { Engine } from '../driver/engine.js';
import type { JobEndpoint } from '../driver/job/job-endpoint.js';
import type { JobStatus, RunReport } from '../monitor/run-report.js';
import { KILLED } from '../monitor/subjects.js';
import { describeFailure } from './failure.js';
import type { EngineFlags } from './flags.js';
import { interrupted, interruption } from './interrupt.js';
import { startProgressBar } from './progress.js';
import { clearReport, isPage, writePage, writeReport } from './report-file.js';
import { startDashboard } from './ui.js';

/** The first error decides how a run ended. Boxed, since a job may throw `undefined`. */
type Failure = { readonly error: unknown } | undefined;

export interface RunOptions {
  readonly secrets?: readonly string[];
  /** For a driver on a worker, which has no terminal and takes no signals. */
  readonly detached?: {
    readonly id: string;
    readonly user: string;
    readonly stopped: Promise<BrasaError>;
    onStart(endpoint: JobEndpoint): void;
  };
}

/** Runs `work` on an engine of its own. However it ends, the engine is closed and the report is written. */
export async function runEngine(
  name: string,
  flags: EngineFlags,
  work: (ctx: Context, engine: Engine) => unknown,
  { secrets, detached }: RunOptions = {},
): Promise<void> {
  const { report: reportPath, nats, uiPort, uiHost, ...options } = flags;
  if (uiHost !== undefined && uiPort === undefined)
    throw new BrasaError('usage', '--ui-host is given, but the dashboard is off. Add --ui-port.');
  if (reportPath !== undefined) await clearReport(reportPath);
  const startedAt = performance.now();
  const bar = startProgressBar(process);

  let failure: Failure;
  let fail = (_error: unknown): void => {};
  const stopped = new Promise<void>((resolve) => {
    fail = (error) => {
      failure ??= { error };
      resolve();
    };
  });
  watchProcess(fail);
  void (detached?.stopped ?? interruption().then(interrupted)).then(fail);

  let engine: Engine | undefined;
  let dashboard: Dashboard | undefined;
  try {
    const settings = { ...options, name, nats: nats || undefined, onNotice: detached ? (): void => {} : notice };
    engine = await Engine.start(settings, { onProgress: bar?.update, secrets, detached });
    void engine.job.endpoint.killed.then(() => fail(new BrasaError('cancelled', KILLED)));
    detached?.onStart(engine.job.endpoint);
    engine.notice(`Running ${name}: ${engine.job.where}`);
    if (uiPort !== undefined || isPage(reportPath)) engine.job.profiler.watched = true;
    if (uiPort !== undefined) {
      dashboard = await startDashboard(engine.watch(), { uiPort, uiHost });
      notice(`Dashboard: ${dashboard.url}/#/jobs/${engine.job.endpoint.record().detail.id}`);
    }
    if (!failure) await Promise.race([work(new Context(engine), engine), stopped]);
  } catch (error) {
    failure ??= { error };
  }

  bar?.stop();
  if (failure) engine?.job.endpoint.fail(describeFailure(failure.error));
  const report = await engine?.close(statusOf(failure));
  // An action that nobody awaited is cancelled by the close, and its rejection is seen a turn later.
  await nextTurn();
  if (reportPath !== undefined) {
    const unstarted = {
      version: 1,
      id: '',
      name,
      wallMs: Math.round(performance.now() - startedAt),
      stages: [],
    } as const;
    const ending: RunReport = { ...(report ?? unstarted), status: statusOf(failure) };
    if (isPage(reportPath)) await writePage(reportPath, ending, engine?.job.endpoint.record());
    else await writeReport(reportPath, ending);
  }
  await dashboard?.linger().finally(dashboard.close);
  if (failure) throw failure.error;
}

/** Reports each way in which the job's code can fail other than by `work` rejecting. */
function watchProcess(fail: (error: unknown) => void): void {
  process.on('uncaughtException', fail);
  process.on('unhandledRejection', (error) => {
    const forgotten =
      'The job returned while an action was still running, so it was cancelled. Add the missing "await".';
    fail(isCancellation(error) ? new BrasaError('user-code', forgotten) : error);
  });
  process.once('beforeExit', () =>
    fail(new BrasaError('user-code', 'The job awaits a promise that can never settle.')),
  );
}

function statusOf(failure: Failure): JobStatus {
  if (!failure) return 'succeeded';
  return isCancellation(failure.error) ? 'cancelled' : 'failed';
}

function isCancellation(error: unknown): boolean {
  return error instanceof BrasaError && error.code === 'cancelled';
}

function notice(message: string): void {
  process.stderr.write(`${message}\n`);
}
