import type { ClusterWatch } from '../monitor/cluster-watch.js';
import { metricsOf } from './metrics.js';

export interface Answer {
  readonly status: number;
  readonly body: string;
  readonly headers: Readonly<Record<string, string>>;
}

interface Route {
  readonly method: 'GET' | 'POST';
  /** Its group, if it has one, is a job's id. */
  readonly path: RegExp;
  answer(watch: ClusterWatch, id: string, query: URLSearchParams): Promise<Answer>;
}

const ROUTES: readonly Route[] = [
  { method: 'GET', path: /^\/api\/workers$/, answer: async (watch) => json(await watch.workers()) },
  { method: 'GET', path: /^\/api\/jobs$/, answer: async (watch) => json(await watch.jobs()) },
  { method: 'GET', path: /^\/api\/jobs\/([\w-]{1,64})$/, answer: async (watch, id) => ofJob(id, await watch.job(id)) },
  {
    method: 'GET',
    path: /^\/api\/jobs\/([\w-]{1,64})\/logs$/,
    async answer(watch, id, query) {
      const from = query.get('from') ?? '0';
      if (!/^\d{1,15}$/.test(from)) return failure(400, '"from" must be the number of a line, such as 0.');
      return ofJob(id, await watch.logs(id, Number(from)));
    },
  },
  {
    method: 'POST',
    path: /^\/api\/jobs\/([\w-]{1,64})\/kill$/,
    answer: async (watch, id) =>
      (await watch.kill(id)) ? json({ id }, 202) : failure(404, `No job ${id} is running.`),
  },
  {
    method: 'GET',
    path: /^\/metrics$/,
    async answer(watch) {
      const headers = { 'content-type': 'text/plain; version=0.0.4; charset=utf-8' };
      return { status: 200, body: await metricsOf(watch), headers };
    },
  },
];

/** Answers a request that has been let in. */
export async function route(watch: ClusterWatch, method: string, { pathname, searchParams }: URL): Promise<Answer> {
  const found = ROUTES.find(({ path }) => path.test(pathname));
  if (!found) return failure(404, 'There is nothing at this path. Try /api/workers, /api/jobs or /metrics.');
  if (found.method !== method) return failure(405, `This path takes ${found.method}.`, { allow: found.method });
  return found.answer(watch, found.path.exec(pathname)?.[1] ?? '', searchParams);
}

export function json(value: unknown, status = 200, headers: Answer['headers'] = {}): Answer {
  return { status, body: JSON.stringify(value), headers: { 'content-type': 'application/json', ...headers } };
}

export function failure(status: number, error: string, headers?: Answer['headers']): Answer {
  return json({ error }, status, headers);
}

function ofJob(id: string, value: object | undefined): Answer {
  return value ? json(value) : failure(404, `There is no job ${id}. It may have left the history.`);
}
