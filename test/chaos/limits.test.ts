// @module-tag costly

import { existsSync, mkdirSync, readdirSync, utimesSync } from 'node:fs';
import { describe, expect, it, onTestFinished } from 'vitest';
import { makeTempFolder, removeFolder } from '../../src/shuffle/temp-folder.js';
import type { Exit } from '../support/child.js';
import { runCli, spawnCli, startRole } from '../support/cli.js';
import { jobFile } from '../support/job-file.js';
import { hasNats, startNats } from '../support/nats.js';
import { tempDir } from '../support/temp.js';

/** Runs a UDF with this body, prints how that ends, and then runs a sound UDF on the same slots. */
function afterUdf(body: string): Promise<Exit> {
  const job = jobFile(`
    const kept: unknown[] = [];
    const sum = (fn) => ctx.range(4).agg(brasa.sum(brasa.udf(fn, { returns: 'int' })(brasa.col('id'))).as('n')).collect();
    console.log(await sum((id) => { ${body}; return id; }).then(([row]) => row.n, (error) => error.message));
    console.log((await sum((id) => id * 7))[0].n);`);
  return runCli(['submit', job, '--memory', '512MB', '--slots', '2']);
}

describe('a UDF', () => {
  it.each([
    ['exits', 'process.exit(3)', /failed 4 times.*exit status 3/],
    ['fills the heap', 'for (;;) kept.push(new Array(1e5).fill(0.5))', /has 512 MB: its process.*\n.*Raise --memory/],
    ['fills memory outside the heap', 'for (;;) kept.push(Buffer.alloc(1e6, 1))', /outgrew.*\n.*Raise --memory/],
  ])('that %s costs only its slot', async (_, body, message) => {
    const { stdout, stderr } = await afterUdf(body);
    expect(stdout, stderr).toMatch(message);
    expect(stdout).toMatch(/\n42\n$/);
  });

  it("that needs more than one slot's heap gets the whole worker's", async () => {
    const { stdout, stderr } = await afterUdf('while (kept.length < 120) kept.push(new Array(1e5).fill(0.5))');
    expect(stdout, stderr).toBe('6\n42\n');
    expect(stderr).toContain("all of its worker's memory");
  });
});

it('plans again when a task runs out of memory, and gives the right answer', async () => {
  // A list cannot spill, and all of them together are 400 MB.
  const job = jobFile(`
    const { col, collectList, repeat, size, sum } = brasa;
    const lists = ctx.range(400_000).groupBy(col('id').mod(4000)).agg(collectList(repeat(col('id').add(1e9).cast('bigint').cast('string'), 100)).as('all'));
    console.log((await lists.agg(sum(size('all')).as('n')).collect())[0].n);`);
  const { stdout, stderr } = await runCli(['submit', job, '--memory', '400MB']);
  expect(stdout, stderr).toBe('400000\n');
  expect(stderr).toContain('A task ran out of memory. Running the query again');
});

it('refuses a collect that is larger than an embedded memory limit', async () => {
  const { stderr } = await runCli(['submit', jobFile('await ctx.range(8e6).collect();'), '--memory', '300MB']);
  expect(stderr).toContain('df.rows()');
});

it('removes the folder of an earlier process that had the same id', async () => {
  const parent = tempDir();
  const live = await makeTempFolder(parent);
  const stale = live.replace(/.{6}$/, 'before');
  mkdirSync(stale);
  for (const path of [live, stale]) utimesSync(path, 1, 1);
  await removeFolder(await makeTempFolder(parent));
  expect([live, stale].map(existsSync)).toEqual([true, false]);
});

describe.skipIf(process.platform !== 'linux' || !(await hasNats()))('a worker', () => {
  async function cluster(): Promise<string> {
    const nats = await startNats();
    onTestFinished(() => nats.stop());
    return nats.url;
  }

  it('ends the slot of an endless UDF whose job is interrupted, and serves the next job', async () => {
    const nats = await cluster();
    const worker = await startRole('worker', { nats });
    onTestFinished(async () => void (await worker.stop()));
    const spin = `() => { console.error('spinning', String(process.pid)); for (;;); }`;
    const job = jobFile(`await ctx.range(1).select(brasa.udf(${spin}, { returns: 'int' })(brasa.col('id'))).show();`);
    const driver = spawnCli(['submit', job, '--nats', nats]);
    const [, slot] = await worker.waitFor(/spinning (\d+)/);
    expect((await driver.stop('SIGINT')).status).toBe(130);
    await expect.poll(() => existsSync(`/proc/${slot}`), { timeout: 30_000 }).toBe(false);
    const next = await runCli(['submit', jobFile('console.log(await ctx.range(7).count());'), '--nats', nats]);
    expect(next.stdout, next.stderr).toBe('7\n');
  });

  it('removes the temporary folder of one that was killed', async () => {
    const [nats, TMPDIR] = [await cluster(), tempDir()];
    for (const signal of ['SIGKILL', 'SIGTERM'] as const) {
      const worker = spawnCli(['--role=worker', '--nats', nats, '--slots', '1'], { env: { TMPDIR } });
      await worker.waitFor(/"msg":"ready"/);
      await worker.stop(signal);
      expect(readdirSync(TMPDIR)).toHaveLength(signal === 'SIGKILL' ? 1 : 0);
    }
  });
});
