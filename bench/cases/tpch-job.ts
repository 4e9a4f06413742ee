import { join } from 'node:path';
import { defineJob } from 'brasa';
import { TPCH_QUERIES, TPCH_TABLES } from '../../test/support/tpch-queries.js';

export default defineJob({
  name: 'tpch',
  params: {
    input: { description: 'Folder with a Parquet file for each table' },
    output: { description: 'Folder for the answers' },
  },
  async run(ctx, { input, output }) {
    for (const name of TPCH_TABLES) ctx.read.parquet(join(input, `${name}.parquet`)).createOrReplaceTempView(name);
    for (const [i, query] of TPCH_QUERIES.entries()) await ctx.sql(query).write.parquet(join(output, String(i + 1)));
  },
});
