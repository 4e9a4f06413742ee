// @module-tag costly

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { runCli, startRole } from '../support/cli.js';
import { hasNats, startNats } from '../support/nats.js';
import { DEPLOYED_NODE, hasNode, nodeProgram } from '../support/node.js';
import { tempDir } from '../support/temp.js';

/** The UDF holds its first row until a second worker has one too, so that both are known to run it. */
const JOB = `import fs from 'node:fs';
  import { col, count, defineJob, sum, udf } from 'brasa';
  const major = () => Number.parseInt(process.versions.node);
  export default defineJob({ name: 'squares', params: { node: {}, arrivals: {} }, async run(ctx, { node, arrivals }) {
    if (major() !== Number(node)) throw new Error('The submitter runs on ' + process.version);
    const square = udf((n: number) => {
      if (major() !== Number(node)) throw new Error('The UDF runs on ' + process.version);
      if (fs.readdirSync(arrivals).length < 2) fs.writeFileSync(arrivals + '/' + process.ppid, '');
      while (fs.readdirSync(arrivals).length < 2) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 20);
      return n * n;
    }, { returns: 'bigint' });
    await ctx.range(2000).repartition(4).select(col('id').mod(2).as('odd'), square('id').as('square'))
      .groupBy('odd').agg(count().as('n'), sum('square').as('total')).orderBy('odd').show();
  } });`;

// The squares of the first n even numbers, from 0, add up to 2(n - 1)n(2n - 1)/3, and of the odd ones to n(4n² - 1)/3.
const n = 1000;
const EXPECTED = [
  { odd: 0, n, total: (2 * (n - 1) * n * (2 * n - 1)) / 3 },
  { odd: 1, n, total: (n * (4 * n * n - 1)) / 3 },
];

for (const major of [22, DEPLOYED_NODE]) {
  const able = (await hasNats()) && (await hasNode(major));

  test.runIf(able)(`a job with a UDF runs on a cluster whose every process is Node ${major}`, async () => {
    const [node, nats] = await Promise.all([nodeProgram(major), startNats({ jetstream: true })]);
    onTestFinished(() => nats.stop());
    const roles = await Promise.all(
      (['scheduler', 'worker', 'worker'] as const).map((role) => startRole(role, { nats: nats.url, node })),
    );
    onTestFinished(async () => void (await Promise.all(roles.map((role) => role.stop()))));

    const dir = tempDir({ 'job.ts': JOB });
    const params = ['--node', String(major), '--arrivals', tempDir()];
    const flags = ['--nats', nats.url, '--workers', '2', '--format', 'jsonl', '--report', 'report.json'];
    const { status, stdout, stderr } = await runCli(['submit', 'job.ts', ...params, ...flags], { cwd: dir, node });
    expect(status, stderr).toBe(0);
    expect(stdout).toBe(EXPECTED.map((row) => `${JSON.stringify(row)}\n`).join(''));
    expect(stderr).toContain('with scheduler-');

    const { stages } = JSON.parse(readFileSync(join(dir, 'report.json'), 'utf8'));
    const attempts = stages.filter(({ operators }) => operators.includes('UdfMap')).flatMap((stage) => stage.attempts);
    expect(new Set(attempts.map(({ worker }) => worker)).size).toBe(2);
    // Node prints a deprecation or a module's wrong type as "(node:PID) ...".
    for (const logs of [stderr, ...roles.map((role) => role.logs)]) expect(logs).not.toMatch(/\(node:\d+\)/);
  });
}
