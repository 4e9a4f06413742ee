import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { testContext, values } from '../api/support.js';
import { spawnCli, submit } from '../support/cli.js';
import { tempDir } from '../support/temp.js';

const ctx = await testContext();

test('a folder of tweets is ranked, and its closed windows are written once over two runs', async () => {
  const tweets = [
    ['#a', 60.5],
    ['#b', 61],
    ['#b', 119.9],
    [null, 62],
    ['#c', 200],
    ['#d', 201],
    ['#d', 202],
    ['#z', 9e9],
    ['#z', 1e300],
  ];
  const lines = tweets.map(([hashtag_principal, timestamp]) => JSON.stringify({ hashtag_principal, timestamp }));
  const [input, output] = [tempDir({ 'a.json': [...lines, '{"cut'].join('\n') }), tempDir()];
  const args = ['--input', input, '--time', 'event', '--available-now', '--output', output, '--checkpoint', tempDir()];
  const { stdout } = await submit('jobs/trending.ts', ...args);
  expect(stdout).toMatch(/^Batch 0: window 1970-01-01T00:03:00.000Z to 1970-01-01T00:04:00.000Z\n.*#d +\|2.*#c +\|1/s);
  await submit('jobs/trending.ts', ...args);
  const written = ctx.read.parquet(output).orderBy('hashtag_principal');
  expect(await written.columns()).toEqual(['window_start', 'window_end', 'hashtag_principal', 'num_ocurrencias']);
  const bounds = [new Date(60_000), new Date(120_000)];
  expect(await values(written)).toEqual([
    [...bounds, '#a', 1],
    [...bounds, '#b', 2],
  ]);
});

test('with no source it ranks generated tweets, until Ctrl-C stops it and frees its checkpoint', async () => {
  const checkpoint = tempDir();
  const job = spawnCli(['submit', 'jobs/trending.ts', '--trigger', '200ms', '--checkpoint', checkpoint]);
  await job.waitFor(/Batch 2: window.*#\w+/s);
  expect(existsSync(join(checkpoint, 'lease'))).toBe(true);
  expect(await job.stop('SIGINT')).toMatchObject({ status: 130 });
  expect(existsSync(join(checkpoint, 'lease'))).toBe(false);
});
