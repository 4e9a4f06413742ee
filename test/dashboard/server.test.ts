import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { request } from 'node:http';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { checkExposure } from '../../src/dashboard/access.js';
import { metricsOf } from '../../src/dashboard/metrics.js';
import { serveDashboard } from '../../src/dashboard/server.js';
import { runCli, spawnCli } from '../support/cli.js';
import { jobFile } from '../support/job-file.js';
import { tempDir } from '../support/temp.js';

// The page's files exist only beside the built code, which the command line runs.
vi.mock('../../src/dashboard/html.js', () => ({ buildPage: async () => ({ html: '', policy: '' }) }));

const TOKEN = 'a-token-of-some-length';
const WAITING = "await ctx.range(5).count(); console.error('counted'); await new Promise((go) => setTimeout(go, 6e5));";

/** Not `fetch`, which will not send a Host of the caller's choice. */
async function ask(url, { method = 'GET', headers = {} } = {}) {
  const [response] = await once(request(url, { method, headers }).end(), 'response');
  return { status: response.statusCode, headers: response.headers, body: await text(response) };
}

async function startRun(env = {}) {
  const run = spawnCli(['submit', jobFile(WAITING), '--ui-port', '0', '--slots', '1'], { env });
  const [, origin, id] = await run.waitFor(/Dashboard: (http:[^#]+)\/#\/jobs\/(\S+)\n/);
  await run.waitFor(/counted/);
  return { run, origin, id };
}

async function takenPort() {
  const server = createServer().listen(0, '127.0.0.1').unref();
  await once(server, 'listening');
  return server.address().port;
}

describe('a run with --ui-port', () => {
  let run;
  let origin;
  let id;
  beforeAll(async () => {
    ({ run, origin, id } = await startRun());
  });
  afterAll(() => run.stop('SIGKILL'));
  const get = async (path) => JSON.parse((await ask(origin + path)).body);

  test('serves workers, jobs, metrics and its health on loopback', async () => {
    expect(origin).toMatch(/^http:\/\/127\.0\.0\.1:\d+$/);
    expect(await get('/api/workers')).toMatchObject([{ id: 'w-1', status: 'alive', slots: 1 }]);
    expect(await get('/api/jobs')).toMatchObject([{ id, name: 'test-job', status: 'running' }]);
    expect((await get(`/api/jobs/${id}`)).story.queries[0].plans[0]).toMatch(/Range/);
    expect(await get('/healthz')).toEqual({ status: 'ok' });
    const { body } = await ask(`${origin}/metrics`);
    expect(body).toContain('brasa_workers{status="alive"} 1\n');
    expect(body).toContain('brasa_jobs{status="running"} 1\n');
  });

  test('gives its page a policy that allows no other script, and no frame around it', async () => {
    const policy = (await ask(origin)).headers['content-security-policy'];
    expect(policy).toMatch(/^default-src 'none'; script-src 'sha256-[^' ]+';.*frame-ancestors 'none'$/);
  });

  test.each([
    ['GET', '/api/jobs/j-unknown', 404],
    ['POST', '/api/jobs/j-unknown/kill', 404],
    ['GET', '/api/jobs/ID/kill', 405],
    ['GET', '/api/jobs/ID/logs?from=x', 400],
    ['GET', '/api/jobs/%3E', 404],
    ['GET', '//', 404],
  ])('answers %s %s with %i and a reason', async (method, path, status) => {
    const answer = await ask(origin + path.replace('ID', id), { method });
    expect([answer.status, JSON.parse(answer.body)]).toEqual([status, { error: expect.any(String) }]);
  });

  test.each([
    { origin: 'http://other.example' },
    { origin: 'http://127.0.0.1:1' },
    { origin: 'null' },
    { 'sec-fetch-site': 'same-site' },
    { host: 'other.example', origin: 'http://other.example' },
    { host: '127.0.0.1.other.example' },
  ])('refuses a kill with %j', async (headers) => {
    expect((await ask(`${origin}/api/jobs/${id}/kill`, { method: 'POST', headers })).status).toBe(403);
    expect(await get('/api/jobs')).toMatchObject([{ status: 'running' }]);
  });
});

test('with a token, data and kills need it, and the health check does not', async () => {
  const { run, origin, id } = await startRun({ BRASA_UI_TOKEN: TOKEN });
  for (const path of ['/api/jobs', '/api/workers', `/api/jobs/${id}/logs`, '/metrics'])
    expect((await ask(origin + path)).status).toBe(401);
  expect((await ask(`${origin}/healthz`)).status).toBe(200);
  const kill = (token) =>
    ask(`${origin}/api/jobs/${id}/kill`, {
      method: 'POST',
      headers: { authorization: `Bearer ${token}`, host: 'brasa.example' },
    });
  expect((await kill(`${TOKEN}x`)).status).toBe(401);
  expect((await kill(TOKEN)).status).toBe(202);
  expect((await run.exited).status).toBe(130);
});

test('an address beyond loopback demands a token, and a short one is refused', () => {
  for (const host of ['0.0.0.0', '::', '10.0.0.5', '127.0.0.1.example'])
    expect(() => checkExposure(host, undefined)).toThrow(/needs a token.*BRASA_UI_TOKEN/);
  expect(() => checkExposure('0.0.0.0', 'short')).toThrow(/at least 16/);
  expect(() => checkExposure('0.0.0.0', TOKEN)).not.toThrow();
});

test('a default port that is taken gives way to a free one, and a chosen one is an error', async () => {
  const port = await takenPort();
  const moved = await serveDashboard({}, { host: '127.0.0.1', port, mayMove: true, token: undefined });
  expect(new URL(moved.url).port).not.toBe(String(port));
  expect((await ask(`${moved.url}/healthz`)).status).toBe(200);
  moved.close();

  const report = join(tempDir(), 'run.html');
  const exit = await runCli(['submit', jobFile(''), '--ui-port', String(port), '--report', report]);
  expect([exit.status, exit.stderr]).toEqual([2, expect.stringMatching(/in use\. Change --ui-port/)]);
  expect(readFileSync(report, 'utf8')).toContain('"status":"failed"');
});

test("metrics escape a job's name, and give a running stream's latest batch", async () => {
  const job = {
    id: 'j-1',
    name: 'a"b\\c\nd',
    status: 'running',
    durationMs: 1500,
    streams: 1,
    tasks: { total: 0, done: 0, running: 0 },
  };
  const streams = [{ name: 'tags', status: 'running', batches: [{ lag: 9 }, { lag: 4 }] }];
  const watch = { workers: async () => [], jobs: async () => [job], job: async () => ({ story: { streams } }) };
  const labels = String.raw`job_id="j-1",job_name="a\"b\\c\nd"`;
  const lines = (await metricsOf(watch)).split('\n');
  expect(lines).toContain(`brasa_job_duration_seconds{${labels}} 1.5`);
  expect(lines).toContain(`brasa_stream_lag{${labels},stream="0",stream_name="tags"} 4`);
});
