// @module-tag costly

import { readdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { gunzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { runCli, spawnCli } from '../support/cli.js';
import { jobFile } from '../support/job-file.js';
import { hasNats } from '../support/nats.js';
import { oracle } from '../support/oracle.js';
import { tempDir } from '../support/temp.js';
import { SOON, startCluster } from '../support/watched-cluster.js';

const SLOWLY = { ...SOON, interval: 1000 };

function filesUnder(folder: string): string {
  const paths = readdirSync(folder, { recursive: true, encoding: 'utf8' }).map((name) => join(folder, name));
  const read = (path: string): Buffer => (path.endsWith('.gz') ? gunzipSync(readFileSync(path)) : readFileSync(path));
  return paths.flatMap((path) => (statSync(path).isFile() ? read(path) : [])).join('\n');
}

test('--detach needs a cluster', async () => {
  const { status, stderr } = await runCli(['submit', jobFile(''), '--detach']);
  expect([status, stderr]).toEqual([2, expect.stringContaining('Give --nats')]);
});

describe.skipIf(!(await hasNats())).concurrent('submit --detach', () => {
  test('a job takes its files and packages along, and its secrets show nowhere', async ({ expect, onTestFinished }) => {
    const { role, brasa, job } = await startCluster({}, onTestFinished);
    const [scheduler, worker] = await Promise.all([role('scheduler'), role('worker')]);
    const gate = join(tempDir(), 'gate');
    const project = tempDir({
      'node_modules/@acme/scale/package.json': '{ "type": "module", "main": "a.js", "dependencies": { "rate": "1" } }',
      'node_modules/@acme/scale/a.js': "import rate from 'rate'; export const scale = (n) => n * rate;",
      'node_modules/rate/package.json': '{}',
      'node_modules/rate/index.js': 'module.exports = 7;',
      'node_modules/motto/index.js': "exports.motto = () => require('fs').readFileSync(__dirname + '/m.txt', 'utf8');",
      'node_modules/motto/m.txt': 'from a data file',
      'offset.ts': 'export const offset: number = 100;',
      'job.ts': `import { existsSync } from 'node:fs';
        import { col, defineJob, sum, udf } from 'brasa';
        import { scale } from '@acme/scale';
        import { offset } from './offset.js';
        export default defineJob({ name: 'far', params: { db: {}, apiToken: {}, gate: {} }, async run(ctx, params) {
          while (!existsSync(params.gate)) await new Promise((done) => setTimeout(done, 50));
          const scaled = udf((n: number) => scale(n) + offset, { returns: 'bigint' });
          const [{ total }] = await ctx.range(4).agg(sum(scaled(col('id'))).as('total')).collect();
          console.log('total', total, (await import('motto')).motto(), params.apiToken.length, params.apiToken);
          throw new Error('Denied: ' + new URL(params.db).password);
        } });`,
    });
    const secrets = ['--db', 'mysql://me:hunter22@db/x', '--api-token', 'tok-998877'];
    const submitted = await brasa('submit', join(project, 'job.ts'), '--detach', '--gate', gate, ...secrets);
    expect(submitted.stdout, submitted.stderr).toMatch(/^j-[0-9a-f]{16}\n$/);
    const id = submitted.stdout.trim();
    rmSync(project, { recursive: true });
    const following = brasa('logs', id, '--follow');
    writeFileSync(gate, '');
    const { stdout: log } = await following;
    expect(log).toContain(`(${join(project, 'job.ts')}:10:`);
    expect(log).toContain(`total ${7 * (0 + 1 + 2 + 3) + 4 * 100} from a data file 10 ***`);
    expect(await job(id)).toMatchObject({ detached: true, status: 'failed', error: expect.stringContaining(': ***') });
    await scheduler.stop();
    const stored = filesUnder(scheduler.workDir);
    expect(stored).toContain('Denied');
    expect([submitted.stderr, log, stored, worker.logs, scheduler.logs].join()).not.toMatch(/hunter22|tok-998877/);
  });

  test('a stream resumes after its worker dies or stops, and not after a kill', async ({ expect, onTestFinished }) => {
    const { url, children, role, brasa, rows, log } = await startCluster({}, onTestFinished);
    const workers = await Promise.all([role('worker'), role('worker')]);
    const dir = tempDir({ 'in/0.json': '{"n":0}\n' });
    const file = jobFile(
      `const query = await ctx.readStream.json(params.dir + '/in', { schema: { n: 'int' } }).writeStream.parquet(
        params.dir + '/out',
        { checkpoint: params.dir + '/checkpoint', trigger: '200ms', onProgress: (p) => console.log('batch', p.batchId) });
      await query.awaitTermination();`,
      '{ dir: {} }',
    );
    const { stdout, stderr } = await brasa('submit', file, '--detach', '--dir', dir);
    const id = stdout.trim();
    const feed = async (n: number): Promise<void> => {
      writeFileSync(join(dir, 'next'), `{"n":${n}}\n`);
      renameSync(join(dir, 'next'), join(dir, 'in', `${n}.json`));
      await expect.poll(() => log(id), SLOWLY).toContain(`batch ${n}`);
    };
    const follower = spawnCli(['logs', id, '--follow', '--nats', url]);
    children.push(follower);
    await follower.waitFor(/batch 0/);
    await workers.find((worker) => stderr.includes(worker.id))?.stop('SIGKILL');
    const third = await role('worker');
    await feed(1);
    const hosts = [...workers, third].filter(({ id, logs }) => !stderr.includes(id) && /driver started/.test(logs));
    expect(hosts).toHaveLength(1);
    await hosts[0]?.stop();
    await feed(2);
    expect(await log(id)).toContain('Restart 2');
    const written = await oracle('SELECT n FROM read_parquet($files) ORDER BY n', { files: `${dir}/out/*.parquet` });
    expect(written).toEqual([{ n: 0 }, { n: 1 }, { n: 2 }]);

    await rows('kill', id);
    const { stdout: followed } = await follower.exited;
    expect(followed.match(/(?<=: )batch \d/g), followed).toEqual(['batch 0', 'batch 1', 'batch 2']);
    expect(followed).toContain('The job was killed.');
    // Longer than the silence after which it would be restarted.
    await pause(8000);
    expect(await rows('jobs')).toEqual([]);
  });
});
