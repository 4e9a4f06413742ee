import { col, defineJob, udf } from 'brasa';

/** Gives the dashboard a finished query, a task's log and a running stream to tell of, until it is killed. */
export default defineJob({
  name: 'waiting',
  params: { input: {} },
  async run(ctx, { input }) {
    const loud = udf((n: number) => console.log('a line from a task') ?? n, { returns: 'int' });
    await ctx.read
      .csv(input)
      .repartition(2)
      .select(loud(col('n')))
      .collect();
    const stream = ctx.readStream.csv(input, { schema: { n: 'int' } });
    const query = await stream.writeStream.start({ format: 'noop', trigger: '1s' });
    await query.processAllAvailable();
    console.log('waiting to be killed');
    await query.awaitTermination();
  },
});
