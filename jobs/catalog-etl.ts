import { dayofmonth, defineJob, month, year } from 'brasa';

export default defineJob({
  name: 'catalog-etl',
  description: 'Drops the free text of a crawled table, and appends it as Parquet partitioned by day.',
  params: {
    database: { description: 'The database of the source' },
    table: { description: 'The source, with a date column FECHA' },
    output: { description: 'Folder to append to' },
    bookmark: { description: 'Take only the files that no committed run has taken', default: false },
  },
  async run(ctx, { database, table, output, bookmark }) {
    await ctx
      .table([database, table], { bookmark })
      .drop('texto_1', 'texto_2', 'texto_3', 'texto_4', 'texto_5', 'texto_6')
      .withColumns({ year: year('FECHA'), month: month('FECHA'), day: dayofmonth('FECHA') })
      .write.parquet(output, { mode: 'append', partitionBy: ['year', 'month', 'day'] });
  },
});
