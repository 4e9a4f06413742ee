import { mkdir, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { BrasaError, messageOf } from '../base/errors.js';
import type { JobRecord } from '../monitor/cluster-watch.js';
import type { RunReport } from '../monitor/run-report.js';
import { secretsMask } from './known-secrets.js';

/** The report's fields that hold the user's own text. */
const FREE_TEXT = new Set(['name', 'source', 'error']);

/** Empties the file, so that a bad path fails before the job runs and an older report is never taken for this one. */
export function clearReport(path: string): Promise<void> {
  return save(path, '');
}

export function writeReport(path: string, report: RunReport): Promise<void> {
  const mask = secretsMask();
  const masked = (key: string, value: unknown): unknown => (FREE_TEXT.has(key) ? mask.data(value) : value);
  return save(path, `${JSON.stringify(report, masked, 2)}\n`);
}

export function isPage(path: string | undefined): boolean {
  return /\.html?$/i.test(path ?? '');
}

/** Saves the job's page of the dashboard. A job that could not start has no record. */
export async function writePage(path: string, report: RunReport, record = unstarted(report)): Promise<void> {
  const { buildPage } = await import('../dashboard/html.js');
  const { html } = await buildPage({ ...record, detail: { ...record.detail, status: report.status } });
  await save(path, html);
}

function unstarted({ id, name, status, wallMs }: RunReport): JobRecord {
  const detail = {
    ...{ id, name, status, user: '', host: '', detached: false, startedAt: Date.now() - wallMs, durationMs: wallMs },
    ...{ tasks: { total: 0, done: 0, running: 0 }, streams: 0, logLines: 0, stages: [], omittedStages: 0 },
    error: 'The job could not start. The command printed the reason.',
  };
  return { detail, logs: [] };
}

async function save(path: string, text: string): Promise<void> {
  try {
    await mkdir(dirname(path), { recursive: true });
    await writeFile(path, text);
  } catch (error) {
    throw new BrasaError('output', `The report cannot be written to ${path} (${messageOf(error)}). Change --report.`);
  }
}
