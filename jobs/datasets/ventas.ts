import { type Context, col, dateAdd, lit } from 'brasa';
import { type DatasetOptions, dice } from './dataset.js';

/** Two years of sales for ventas.ts. Scale 1 is a million rows. */
export async function ventas(ctx: Context, { scale, seed, output }: DatasetOptions): Promise<void> {
  const { between, oneOf } = dice(seed);
  await ctx
    .range(Math.ceil(1_000_000 * scale))
    .select({
      id_venta: col('id').add(1),
      fecha: dateAdd(lit('2023-01-01').cast('date'), between(0, 730).cast('int')),
      region: oneOf('Norte', 'Sur', 'Este', 'Oeste', 'Centro'),
      producto: oneOf('Portátil', 'Teléfono', 'Monitor', 'Teclado', 'Ratón', 'Cámara'),
      cantidad: between(1, 10),
      monto: between(1000, 200_000).div(100).cast('decimal(8,2)'),
    })
    .write.csv(`${output}/ventas.csv`, { mode: 'overwrite' });
}
