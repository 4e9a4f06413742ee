import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { tempDir } from '../../support/temp.js';
import { brasa, here } from '../releases.js';
import { Surface } from './surface.js';

const TOKEN = 'a-token-for-the-dashboard';

/** In the order in which they are made. A server cannot list its routes, so a new one is added here. */
const REQUESTS = [
  'GET /',
  'HEAD /',
  'GET /healthz',
  'GET /metrics',
  'GET /api/workers',
  'GET /api/jobs',
  'GET /api/jobs/ID',
  'GET /api/jobs/ID/logs',
  'GET /api/jobs/ID/logs?from=1000',
  'GET /api/jobs/unknown',
  'POST /api/jobs/unknown/kill',
  'POST /api/jobs/ID/kill',
];

/** What the dashboard of a running job answers, and the run report that the job leaves. */
export async function routesOf(build: string): Promise<Surface> {
  const surface = new Surface();
  const cwd = tempDir({ 'input/a.csv': 'n\n1\n2\n' });
  const args = ['--input', 'input', '--slots', '1', '--ui-port', '0', '--report', 'report.json'];
  const env = { BRASA_UI_TOKEN: TOKEN };
  const job = brasa(build, ['submit', join(here, 'surface', 'waiting-job.ts'), ...args], { cwd, env });
  try {
    const [url] = await job.waitFor(/http:\/\/127\.0\.0\.1:\d+(?=\D)/);
    await job.waitFor(/waiting to be killed/);
    surface.add('GET /api/jobs without BRASA_UI_TOKEN', String((await fetch(`${url}/api/jobs`)).status));
    const headers = { authorization: `Bearer ${TOKEN}` };
    const jobs: any = await (await fetch(`${url}/api/jobs`, { headers })).json();
    let isKilled = false;
    for (const request of REQUESTS) {
      const [method, path] = request.replace('ID', jobs[0]?.id).split(' ');
      const response = await fetch(url + path, { method, headers });
      await addResponse(surface, request, response);
      isKilled = response.status === 202;
    }
    await (isKilled ? job.exited : job.stop('SIGINT'));
  } finally {
    await job.stop();
  }
  surface.addJson('report', JSON.parse(readFileSync(join(cwd, 'report.json'), 'utf8')));
  return surface;
}

async function addResponse(surface: Surface, request: string, response: Response): Promise<void> {
  const [type = ''] = (response.headers.get('content-type') ?? '').split(';');
  const text = await response.text();
  surface.add(request, String(response.status), type);
  // The manual says that `story` is for the page, and may change.
  const withoutStory = (key: string, value: unknown): unknown => (key === 'story' ? undefined : value);
  if (type === 'application/json') {
    const body = JSON.parse(text, withoutStory);
    surface.addJson(`${request} body`, body);
    if (Array.isArray(body) && request.includes('?')) surface.add(`${request} body`, `${body.length} items`);
  }
  if (type !== 'text/plain') return;
  for (const [, metric, labels = ''] of text.matchAll(/^(\w+)(\{.*\})? /gm))
    surface.add(`${request} ${metric}`, ...(labels.match(/\w+(?==")/g) ?? []));
}
