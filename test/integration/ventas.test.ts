import { readdirSync } from 'node:fs';
import { join, sep } from 'node:path';
import { expect, test } from 'vitest';
import { submit } from '../support/cli.js';
import { oracle } from '../support/oracle.js';
import { tempDir } from '../support/temp.js';
import { readVentas, ventasQuery, ventasTotals } from '../support/ventas.js';

const CSV = `fecha,region,producto,monto
2023-01-05,Norte,a,500
2023-01-06,Norte,a,500.25
2023-01-31,Norte,b,1000
2023-01-31,Ñuble,b,700
2023-02-01,Sur,c,
2024-12-31,Sur,c,501
`;

test("the result replaces the last one, in Spark's folder layout", async () => {
  const input = join(tempDir({ 'ventas.csv': CSV }), 'ventas.csv');
  const output = tempDir({ 'anio=1999/mes=1/part-00000.snappy.parquet': '', _SUCCESS: '' });
  const { stdout } = await submit('jobs/ventas.ts', '--input', input, '--output', output);

  const names = readdirSync(output, { recursive: true }).map((name) => name.replaceAll(sep, '/'));
  expect(names.map((name) => name.replace(/part-[\w.-]+(?=\.snappy)/, 'part')).sort()).toEqual([
    '_SUCCESS',
    ...['anio=2023', 'anio=2023/mes=1', 'anio=2023/mes=1/part.snappy.parquet'],
    ...['anio=2024', 'anio=2024/mes=12', 'anio=2024/mes=12/part.snappy.parquet'],
  ]);
  const files = join(output, '*', '*', '*.parquet');
  expect(
    await oracle('SELECT DISTINCT path_in_schema AS name, compression FROM parquet_metadata($files) ORDER BY 1', {
      files,
    }),
  ).toEqual([
    { name: 'monto_total', compression: 'SNAPPY' },
    { name: 'region', compression: 'SNAPPY' },
  ]);
  expect(await readVentas(output)).toEqual([
    { region: 'Norte', anio: 2023, mes: 1, monto_total: '1500.25' },
    { region: 'Sur', anio: 2024, mes: 12, monto_total: '501.00' },
    { region: 'Ñuble', anio: 2023, mes: 1, monto_total: '700.00' },
  ]);
  expect(stdout).toMatch(/monto_total: double.*HashAggregate.*csv *\| *\d+.*parquet *\| *\d+/s);
});

test('generated sales, in small splits, give the totals of a plain query', async () => {
  const dir = tempDir();
  const [input, output] = [join(dir, 'ventas.csv'), join(dir, 'totals')];
  await submit('jobs/generate.ts', '--dataset', 'ventas', '--scale', '0.02', '--output', dir);
  await submit(
    'jobs/ventas.ts',
    '--input',
    input,
    '--output',
    output,
    '--no-compare',
    '--split-size',
    '256KB',
    '--partitions',
    '3',
  );
  const totals = await readVentas(output);
  expect(totals).toHaveLength(5 * 24);
  expect(totals).toEqual(await ventasTotals(ventasQuery(input)));
});
