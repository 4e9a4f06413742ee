import { expect, test } from 'vitest';
import { connect } from '../../src/index.js';
import { adoptEnv, hasS3, startS3 } from '../support/s3.js';

test.skipIf(!(await hasS3()))('a path in FROM may be on S3', async ({ onTestFinished }) => {
  const s3 = await startS3();
  onTestFinished(() => s3.stop());
  adoptEnv(s3.env);
  const folder = `${await s3.bucket()}/numbers`;
  const ctx = await connect({ onNotice() {} });
  onTestFinished(async () => void (await ctx.close()));
  await ctx.range(10).write.parquet(folder);
  expect(await ctx.sql(`select sum(id) as n from '${folder}' where id > 6`).collect()).toEqual([{ n: 24 }]);
});
