import { existsSync, renameSync, writeFileSync } from 'node:fs';
import { col, count, defineJob, sum, udf } from 'brasa';

const nap = (ms: number): unknown => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);

/**
 * A join, an aggregate and a write, with a UDF in the first stage and the last. While `gates` holds a file named for
 * its phase, the UDF leaves its process ids beside it and waits, so that a fault can be aimed at a running task.
 */
export default defineJob({
  name: 'chaos',
  params: { output: {}, gates: {}, factor: { default: 1 }, napMs: { default: 0 } },
  async run(ctx, { output, gates, factor, napMs }) {
    console.log(String(Date.now()));
    const gate = (phase: string, from: number, every: number) =>
      udf(
        (value: number) => {
          if (value % every === 0) nap(napMs);
          if (value < from || value % 10 !== 0 || !existsSync(`${gates}/${phase}`)) return value;
          const note = `${gates}/${phase}-${process.ppid}-${process.pid}`;
          writeFileSync(`${note}.new`, '');
          renameSync(`${note}.new`, note);
          while (existsSync(`${gates}/${phase}`)) nap(10);
          return value;
        },
        { returns: 'bigint', name: phase },
      );
    // The gate of the map lets the first half by, so that there are blocks to lose.
    const sales = ctx.range(24_000).select(gate('map', 12_000, 3000)(col('id')).as('sale'));
    const items = ctx.range(1200).select(col('id').as('item'), col('id').mod(300).as('shelf'));
    await sales
      .withColumn('item', col('sale').mod(1200))
      .join(items, 'item')
      .groupBy('shelf')
      .agg(count().as('sales'), sum(col('sale').mul(factor)).as('total'))
      .select(gate('write', 0, 40)(col('shelf').add(col('sales')).sub(col('sales'))).as('shelf'), 'sales', 'total')
      .write.csv(output, { mode: 'overwrite' });
  },
});
