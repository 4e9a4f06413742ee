import { defineJob } from 'brasa';

export default defineJob({
  name: 'sort',
  params: { input: {}, output: {} },
  run: (ctx, { input, output }) =>
    ctx.read.parquet(`${input}/events`).orderBy('token', 'id').write.parquet(output, { mode: 'overwrite' }),
});
