import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { col, type DataFrame, defineJob, max, month, sum, year } from 'brasa';

export default defineJob({
  name: 'ventas',
  description: 'Sums the large sales of each region and month, into partitioned Parquet.',
  params: {
    input: { description: 'CSV with the columns fecha, region and monto' },
    output: { description: 'Folder to overwrite with the result' },
    compare: { description: 'Time the input as CSV and as Parquet, through a local temporary folder', default: true },
  },
  async run(ctx, { input, output, compare }) {
    const ventas = ctx.read.csv(input);
    const totals = ventas
      .withColumns({ anio: year('fecha'), mes: month('fecha') })
      .filter(col('monto').gt(500))
      .groupBy('region', 'anio', 'mes')
      .agg({ monto_total: sum('monto') });

    await totals.write.parquet(output, { mode: 'overwrite', partitionBy: ['anio', 'mes'], compression: 'snappy' });
    await totals.printSchema();
    await totals.explain();
    if (!compare) return;

    const scratch = await mkdtemp(join(tmpdir(), 'ventas-'));
    try {
      const copy = join(scratch, 'copy');
      await ventas.write.parquet(copy);
      const times = [
        { format: 'csv', read_ms: await readMs(ctx.read.csv(input)) },
        { format: 'parquet', read_ms: await readMs(ctx.read.parquet(copy)) },
      ];
      await ctx.fromRows(times).show();
    } finally {
      await rm(scratch, { recursive: true, force: true });
    }
  },
});

/** The time to read every value. A count would not do: Parquet answers that from its footer. */
async function readMs(frame: DataFrame): Promise<number> {
  const start = performance.now();
  await frame.agg((await frame.columns()).map((name) => max(name))).collect({ bigints: true });
  return Math.round(performance.now() - start);
}
