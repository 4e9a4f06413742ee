import { type Column, type Context, col, concatWs, dateAdd, lit } from 'brasa';
import { type DatasetOptions, dice } from './dataset.js';

/** Events from January to April 2024, for catalog-etl.ts. Scale 1 is a million rows. */
export async function events(ctx: Context, { scale, seed, output }: DatasetOptions): Promise<void> {
  const { between, oneOf } = dice(seed);
  const remark = (): Column =>
    concatWs(
      ' ',
      oneOf('revisión', 'aviso', 'consulta', 'entrega'),
      oneOf('pendiente', 'urgente', 'en curso'),
      between(1, 9999),
    );
  await ctx
    .range(Math.ceil(1_000_000 * scale))
    .select({
      id_evento: col('id').add(1),
      FECHA: dateAdd(lit('2024-01-01').cast('date'), between(0, 120).cast('int')),
      tipo: oneOf('alta', 'baja', 'compra', 'visita'),
      usuario: between(1, 50_000),
      importe: between(100, 50_000).div(100).cast('decimal(8,2)'),
      ...Object.fromEntries([1, 2, 3, 4, 5, 6].map((n) => [`texto_${n}`, remark()])),
    })
    .write.csv(`${output}/eventos`, { mode: 'overwrite' });
}
