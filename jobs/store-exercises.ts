import { hash } from 'node:crypto';
import {
  avg,
  broadcast,
  col,
  count,
  countDistinct,
  type DataFrame,
  defineJob,
  denseRank,
  desc,
  sum,
  udf,
  Window,
  when,
} from 'brasa';

/** An odd order's bill gives its SHA-256. An even one's goes through MD5 once for each "A" that it had. */
export function hashBill(isEven: boolean, bill: string): string {
  if (!isEven) return hash('sha256', bill);
  let result = bill;
  for (let at = bill.indexOf('A'); at >= 0; at = bill.indexOf('A', at + 1)) result = hash('md5', result);
  return result;
}

const hashed = udf(hashBill, { returns: 'string' });

type Store = Record<'products' | 'sellers' | 'sales', DataFrame>;

// The columns may all be text: it converts by itself wherever a number is needed.
const exercises = {
  warmup1: ({ products, sellers, sales }: Store) =>
    sales
      .agg({ orders: count() })
      .crossJoin(products.agg({ products: count() }))
      .crossJoin(sellers.agg({ sellers: count() }))
      .crossJoin(sales.agg({ products_sold: countDistinct('product_id') }))
      .crossJoin(
        sales
          .groupBy({ top_product_id: col('product_id') })
          .agg({ top_product_orders: count() })
          .orderBy(desc('top_product_orders'), 'top_product_id')
          .limit(1),
      ),

  warmup2: ({ sales }: Store) =>
    sales
      .groupBy('date')
      .agg({ distinct_products: countDistinct('product_id') })
      .orderBy('date'),

  // Nearly every sale is of one product. The engine finds that key and salts it.
  1: ({ products, sales }: Store) =>
    sales.join(products, 'product_id').agg({ avg_revenue: avg(col('price').mul(col('num_pieces_sold'))) }),

  2: ({ sellers, sales }: Store) =>
    sales
      .join(broadcast(sellers), 'seller_id')
      .groupBy('seller_id')
      .agg({ avg_ratio: avg(col('num_pieces_sold').div(col('daily_target'))) })
      .orderBy('seller_id'),

  3: ({ sales }: Store) => {
    const ofProduct = Window.partitionBy('product_id');
    const role = when(col('fromTop').eq(1).and(col('fromBottom').eq(1)), 'only')
      .when(col('fromTop').eq(2), 'second')
      .when(col('fromBottom').eq(1), 'least');
    return sales
      .groupBy('product_id', 'seller_id')
      .agg({ pieces: sum('num_pieces_sold') })
      .withColumn('fromTop', denseRank().over(ofProduct.orderBy(desc('pieces'))))
      .withColumn('fromBottom', denseRank().over(ofProduct.orderBy('pieces')))
      .select('product_id', 'seller_id', role.as('role'))
      .filter(col('role').isNotNull());
  },

  4: ({ sales }: Store) =>
    sales
      .groupBy({ hashed_bill: hashed(col('order_id').cast('bigint').mod(2).eq(0), col('bill_raw_text')) })
      .agg({ cnt: count() })
      .filter(col('cnt').gt(1)),
};

const NAMES = ['warmup1', 'warmup2', '1', '2', '3', '4'] as const;

export default defineJob({
  name: 'store-exercises',
  description: "Six questions about a store's sales: a skewed join, a broadcast, ranks and a UDF.",
  params: {
    input: { description: 'Folder with products_parquet, sellers_parquet and sales_parquet' },
    exercise: { description: 'The one to run; without it, all six', choices: NAMES, required: false },
    output: { description: 'Folder for the answers, as Parquet; without it, print', required: false },
  },
  async run(ctx, { input, exercise, output }) {
    const table = (name: string): DataFrame => ctx.read.parquet(`${input}/${name}_parquet`);
    const store = { products: table('products'), sellers: table('sellers'), sales: table('sales') };

    for (const name of exercise ? [exercise] : NAMES) {
      const answer: DataFrame = exercises[name](store);
      if (output) {
        await answer.write.parquet(`${output}/${name}`, { mode: 'overwrite' });
      } else {
        console.log(`Exercise ${name}`);
        await (name === '3' ? answer.filter(col('product_id').eq(0)) : answer).show(Infinity, { truncate: false });
      }
    }
  },
});
