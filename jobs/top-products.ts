import { col, defineJob, round, rowNumber, sum, toDate, Window } from 'brasa';

export default defineJob({
  name: 'top-products',
  description: "Ranks each day's products by the money that they took.",
  params: {
    input: { description: 'Folder with orders.csv and order_items.csv' },
    output: { description: 'Folder to overwrite with the result, as CSV', required: false },
    mysql: {
      description: 'mysql://user@host/database to write to; with no output of either kind, print',
      required: false,
    },
    table: { description: 'MySQL table to overwrite with the result', default: 'top_products' },
    top: { description: 'Products to keep for each day', default: 10 },
  },
  async run(ctx, { input, output, mysql, table, top }) {
    const orders = ctx.read.csv(`${input}/orders.csv`).select('order_id', toDate('order_date').as('fecha'));
    const items = ctx.read.csv(`${input}/order_items.csv`).select('order_id', 'product_id', 'quantity', 'unit_price');

    // Decimals add up the same in any order, which doubles do not. Six places keep prices below a cent.
    const amount = col('quantity').mul(col('unit_price')).cast('decimal(18,6)');
    const bestOfDay = Window.partitionBy('fecha').orderBy(col('importe_total').desc(), 'product_id');

    const result = items
      .join(orders, 'order_id')
      .groupBy('fecha', 'product_id')
      .agg(sum('quantity').as('unidades'), round(sum(amount), 2).as('importe_total'))
      .withColumn('ranking', rowNumber().over(bestOfDay))
      .filter(col('ranking').lte(top))
      .orderBy('fecha', 'ranking');

    if (output && mysql) result.cache();
    if (output) await result.write.csv(output, { mode: 'overwrite' });
    if (mysql) await result.write.mysql({ url: mysql, table, mode: 'overwrite' });
    if (!output && !mysql) await result.show(Infinity);
  },
});
