import { createHash } from 'node:crypto';
import { type Column, type Context, col, concat, type DataFrame, dateAdd, lit, substring, when } from 'brasa';
import { type DatasetOptions, dice } from './dataset.js';

const SELLERS = 10;
const OTHER_FILES = 20;
/** A bill is cut from one long random text, far quicker than drawing its 500 letters one by one. */
const LETTERS = 2 ** 18;
const PIECES = ['cut1', 'cut2', 'cut3', 'cut4'];
const PIECE_LETTERS = 125;

/** The tables of store-exercises.ts. Scale 1 is 75,000,000 products and 20,000,040 sales, with 10 GB of bills. */
export async function store(ctx: Context, { scale, seed, output, typed }: DatasetOptions): Promise<void> {
  const productCount = Math.max(2, Math.round(75_000_000 * scale));
  const saleCount = Math.max(2, Math.round(20_000_040 * scale));
  const hotCount = Math.floor(saleCount * 0.95);
  const { between, fraction } = dice(seed);

  const write = async (name: string, rows: DataFrame, mode: 'overwrite' | 'append' = 'overwrite'): Promise<void> => {
    const table = typed ? rows : rows.select((await rows.columns()).map((c) => col(c).cast('string').as(c)));
    await table.write.parquet(`${output}/${name}_parquet`, { mode });
  };
  const id = col('id');
  const label = (prefix: string): Column => concat(lit(prefix), id.cast('string'));

  const products = { product_id: id, product_name: label('product_'), price: between(1, 150) };
  await write('products', ctx.range(productCount).select(products));
  const sellers = { seller_id: id, seller_name: label('seller_'), daily_target: between(10_000, 2_500_000) };
  await write('sellers', ctx.range(SELLERS).select(sellers));

  // One sale in a thousand has one of 16 stock bills, so that exercise 4 has repeats to find.
  const isStock = fraction().lt(0.001);
  const cut = (): Column =>
    when(isStock, between(1, 2))
      .otherwise(between(1, LETTERS - PIECE_LETTERS))
      .cast('int');
  const letters = lit(randomLetters(seed));
  const bill = concat(...PIECES.map((name) => substring(letters, col(name), PIECE_LETTERS)));
  const sales = (ids: DataFrame, files: number, product_id: Column, seller_id: Column): DataFrame =>
    ids
      .select({
        order_id: id.add(1),
        product_id,
        seller_id,
        date: dateAdd(lit('2020-07-01').cast('date'), between(0, 9).cast('int')),
        num_pieces_sold: between(1, 100),
        ...Object.fromEntries(PIECES.map((name) => [name, cut()])),
      })
      .repartition(files, 'order_id')
      .withColumn('bill_raw_text', bill)
      .drop(PIECES);

  const zero = lit(0).cast('bigint');
  await write('sales', sales(ctx.range(hotCount), 1, zero, zero));
  const others = sales(
    ctx.range(hotCount, saleCount),
    OTHER_FILES,
    between(1, productCount - 1),
    between(1, SELLERS - 1),
  );
  await write('sales', others, 'append');
}

/** About one in a hundred is a capital. */
function randomLetters(seed: number): string {
  const noise = createHash('shake256', { outputLength: 4 * LETTERS })
    .update(String(seed))
    .digest();
  return Array.from({ length: LETTERS }, (_, i) => {
    const first = noise.readUInt16LE(4 * i) % 100 === 0 ? 'A' : 'a';
    return String.fromCharCode(first.charCodeAt(0) + (noise.readUInt16LE(4 * i + 2) % 26));
  }).join('');
}
