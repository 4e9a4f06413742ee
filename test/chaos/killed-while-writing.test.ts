// @module-tag costly

import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, beforeEach, describe, expect, it, onTestFinished } from 'vitest';
import type { RunReport } from '../../src/monitor/run-report.js';
import { type RoleProcess, spawnCli, startRole } from '../support/cli.js';
import { jobFile } from '../support/job-file.js';
import { hasNats, type NatsServer, startNats } from '../support/nats.js';
import { oracle } from '../support/oracle.js';
import { root } from '../support/paths.js';
import { hasS3, type S3Server, startS3 } from '../support/s3.js';
import { type S3Proxy, startS3Proxy } from '../support/s3-proxy.js';
import { tempDir } from '../support/temp.js';

const OLD = { 'out/part-old.csv': 'id\n-1\n', 'out/_SUCCESS': '' };
/** The count and the sum of the numbers below `rows`. */
const whole = (rows: number): string => `${rows} ${(rows * (rows - 1)) / 2}`;

describe.skipIf(!(await hasS3()) || !(await hasNats()))('a write on a cluster', () => {
  let s3: S3Server;
  let proxy: S3Proxy;
  let nats: NatsServer;
  let survivor: RoleProcess;
  beforeAll(async () => {
    [s3, nats] = await Promise.all([startS3(), startNats()]);
    proxy = await startS3Proxy(s3.endpoint);
    survivor = await startRole('worker', { nats: nats.url, env: s3.env });
  });
  beforeEach(() => {
    proxy.meddle = () => undefined;
  });
  afterAll(async () => {
    await survivor.stop();
    await Promise.all([proxy.stop(), s3.stop(), nats.stop()]);
  });

  const submit = (body: string, flags: string[] = [], env = s3.env) =>
    spawnCli(['submit', jobFile(body), '--nats', nats.url, ...flags], { env });
  const overwrite = (output: string, rows: number): string =>
    `await ctx.range(${rows}).repartition(4).write.csv(${JSON.stringify(output)}, { mode: 'overwrite' });`;

  async function readByBrasa(output: string): Promise<string> {
    const { stdout, stderr } = await submit(`
      const totals = ctx.read.csv(${JSON.stringify(output)}).agg(brasa.count('id'), brasa.sum('id'));
      console.log(Object.values((await totals.collect())[0]).join(' '));`).exited;
    return stdout.trim() || stderr;
  }

  /** As another program finds it: the rows, and nothing but the parts and `_SUCCESS`. */
  async function expectOutput(output: string, rows: number): Promise<void> {
    const isRemote = output.startsWith('s3://');
    const folder = isRemote ? await s3.download(output) : output;
    const files = join(folder, '*.csv');
    const totals = await oracle("SELECT count(*) || ' ' || sum(id) AS found FROM read_csv($files)", { files });
    expect(totals).toEqual([{ found: whole(rows) }]);
    expect(readdirSync(folder).filter((name) => !name.startsWith('part-'))).toEqual(['_SUCCESS']);
    if (isRemote) expect(await s3.uploads(output)).toEqual([]);
  }

  async function expectNextRun(output: string): Promise<void> {
    const { status, stderr } = await submit(overwrite(output, 50)).exited;
    expect(status, stderr).toBe(0);
    await expectOutput(output, 50);
  }

  /** `isWriting` resolves while the victim has a file half staged. */
  async function killWorker(output: string, rows: number, isWriting: (victim: RoleProcess) => Promise<unknown>) {
    const victim = await startRole('worker', { nats: nats.url, env: proxy.env });
    onTestFinished(async () => void (await victim.stop()));
    const reportFile = join(tempDir(), 'report.json');
    const job = submit(overwrite(output, rows), ['--workers', '2', '--no-speculation', '--report', reportFile]);
    await Promise.race([isWriting(victim), job.exited]);
    await victim.stop('SIGKILL');
    const { status, stderr } = await job.exited;
    expect(status, stderr).toBe(0);
    const { stages }: RunReport = JSON.parse(readFileSync(reportFile, 'utf8'));
    expect(stages.at(-1)?.attempts).toContainEqual(expect.objectContaining({ status: 'lost' }));
    await expectOutput(output, rows);
    await expectNextRun(output);
  }

  it('to S3 outlives a worker that is killed in the middle of an upload', async () => {
    let isHeld = false;
    proxy.meddle = ({ url }) => {
      if (!url.includes('partNumber=')) return undefined;
      isHeld = true;
      return new Promise(() => undefined);
    };
    await killWorker(`${await s3.bucket(OLD)}/out`, 1000, () => until(() => isHeld));
    expect(isHeld).toBe(true);
  });

  it('to a folder outlives a worker that is killed in the middle of a file', async () => {
    const work = join(tempDir(OLD), 'out', '_brasa');
    // Each worker has one slot and the parts are long, so the second file to appear is begun before the first ends.
    const staged = (): string[] =>
      (existsSync(work) ? readdirSync(work, { recursive: true, encoding: 'utf8' }) : []).filter((name) =>
        /.[/\\].*[\da-f-]{36}$/.test(name),
      );
    await killWorker(join(work, '..'), 8_000_000, () => until(() => staged().length >= 2));
  });

  it.each([
    ['completes its second upload', /^POST .*uploadId=/, 2, whole(1000)],
    ['records its commit', /^PUT .*\.journal/, 1, '1 -1'],
    ['removes the old files', /^POST .*\?delete/, 2, whole(1000)],
  ])('to S3 is whole when the driver is killed as it %s', async (_, fatal, nth, result) => {
    const output = `${await s3.bucket(OLD)}/out`;
    const driver = submit(overwrite(output, 1000), [], proxy.env);
    let seen = 0;
    proxy.meddle = async ({ method, url }) => {
      if (!fatal.test(`${method} ${url}`) || ++seen < nth) return undefined;
      await driver.stop('SIGKILL');
      return 'drop';
    };
    expect(await driver.exited).toMatchObject({ signal: 'SIGKILL' });
    expect(await readByBrasa(output)).toBe(result);
    await expectNextRun(output);
  });

  it('to a folder is whole when the driver is killed between two files of its commit', async () => {
    const output = join(tempDir(OLD), 'out');
    const NODE_OPTIONS = `--require ${JSON.stringify(join(root, 'test/chaos/kill-at-rename.cjs'))}`;
    const driver = submit(overwrite(output, 1000), [], { ...s3.env, NODE_OPTIONS });
    expect(await driver.exited).toMatchObject({ signal: 'SIGKILL' });
    expect(readdirSync(output).filter((name) => name.startsWith('part-'))).toHaveLength(2);
    expect(await readByBrasa(output)).toBe(whole(1000));
    await expectNextRun(output);
  });
});

function until(condition: () => boolean): Promise<void> {
  return expect.poll(condition, { timeout: 60_000, interval: 5 }).toBe(true);
}
