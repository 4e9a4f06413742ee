import { type Context, col, floor, pow, timestampSeconds } from 'brasa';
import { type DatasetOptions, dice } from './dataset.js';

const PRODUCTS = 20_000;
const FIRST_SECOND = Date.UTC(2024, 0, 1) / 1000;
const SECONDS = 30 * 24 * 60 * 60;

/** Thirty days of orders for top-products.ts. Scale 1 is 250,000 orders of four lines each. */
export async function retail(ctx: Context, { scale, seed, output }: DatasetOptions): Promise<void> {
  const orderCount = Math.ceil(250_000 * scale);
  const { between, fraction, oneOf } = dice(seed);

  const orders = ctx
    .range(orderCount)
    .select(
      col('id').add(1).as('order_id'),
      between(1, Math.ceil(orderCount / 5)).as('customer_id'),
      between(1, 50).as('store_id'),
      timestampSeconds(between(FIRST_SECOND, FIRST_SECOND + SECONDS - 1)).as('order_date'),
      oneOf('card', 'cash', 'transfer', 'voucher').as('payment_method'),
    );

  // A few products sell far more than the rest, and each has one price, from 0.50 to 200.49.
  const product = floor(pow(fraction(), 2).mul(PRODUCTS)).add(1);
  const cents = col('product_id').mul(7919).mod(20_000).add(50);
  const items = ctx
    .range(orderCount * 4)
    .withColumn('product_id', product)
    .select(
      col('id').add(1).as('order_item_id'),
      floor(col('id').div(4)).add(1).as('order_id'),
      'product_id',
      between(1, 10).as('quantity'),
      cents.div(100).cast('decimal(8,2)').as('unit_price'),
      between(0, 4).div(20).cast('decimal(3,2)').as('discount'),
    );

  await orders.write.csv(`${output}/orders.csv`, { mode: 'overwrite' });
  await items.write.csv(`${output}/order_items.csv`, { mode: 'overwrite' });
}
