import { col, count, defineJob, max, rowNumber, sum, Window } from 'brasa';

export default defineJob({
  name: 'beyond-memory',
  params: { input: {}, output: {}, query: { description: 'sort, join, aggregate or window' } },
  async run(ctx, { input, output, query }) {
    const [events, users] = [ctx.read.parquet(`${input}/events`), ctx.read.parquet(`${input}/users`)];
    const result = {
      sort: () => events.orderBy('token'),
      join: () => events.join(users, 'user_id'),
      aggregate: () => events.groupBy('token').agg(count().as('n'), sum('amount').as('total'), max('id').as('last')),
      window: () => events.withColumn('n', rowNumber().over(Window.partitionBy('user_id').orderBy(col('id')))),
    }[query];
    if (!result) throw new Error(`There is no query "${query}".`);
    await result().write.parquet(output, { mode: 'overwrite' });
  },
});
