import fc from 'fast-check';
import { expect, test } from 'vitest';
import { col, connect, count, rowNumber, sum, Window } from '../../src/index.js';
import { costly, propertyParts } from '../support/costly.js';
import { oracle } from '../support/oracle.js';
import { tempDir } from '../support/temp.js';

const key = fc.option(fc.integer({ min: -6, max: 3 }), { freq: 6 });
/** Among them, text that looks like further rows of the file. */
const note = fc.constantFrom('plain', 'two\nlines', '\n-1,"x",5\n-2,y,7\n', 'a "quote",\r\nand more', '"\n"', 'ñ,😀');
const facts = fc.array(fc.tuple(key, note, fc.integer({ min: -50, max: 50 })), { minLength: 30, maxLength: 80 });
const names = fc.array(fc.tuple(key, note), { minLength: 4, maxLength: 15 });

const csv = (header: string, rows: unknown[][]) => {
  const cell = (value: unknown) => (typeof value === 'string' ? `"${value.replaceAll('"', '""')}"` : (value ?? ''));
  return `${[header, ...rows.map((row) => row.map(cell).join(','))].join('\n')}\n`;
};

const values = (rows: unknown[][]) => {
  const cell = (value: unknown) => (typeof value === 'string' ? `'${value}'` : (value ?? 'NULL::int'));
  return `VALUES ${rows.map((row) => `(${row.map(cell)})`)}`;
};

/** Gives the most tasks that a scan had. */
async function checkSplits(runs): Promise<number> {
  const tuning = fc.record({
    splitSize: fc.integer({ min: 60, max: 700 }),
    partitions: fc.integer({ min: 1, max: 7 }),
    broadcastThreshold: fc.constantFrom(0, '1MB'),
  });
  const keyTypes = fc.constantFrom(['int', 'bigint'], ['bigint', 'smallint'], ['tinyint', 'int']);
  let mostTasks = 0;
  const property = fc.asyncProperty(
    facts,
    names,
    keyTypes,
    tuning,
    async (left, right, [leftType, rightType], settings) => {
      const dir = tempDir({ 'facts.csv': csv('id,note,amount', left), 'names.csv': csv('id,name', right) });
      const ctx = await connect({ ...settings, slots: 1, onNotice: () => {} });
      const rows = await ctx.read
        .csv(`${dir}/facts.csv`, { schema: { id: leftType, note: 'string', amount: 'int' } })
        .join(ctx.read.csv(`${dir}/names.csv`, { schema: { id: rightType, name: 'string' } }), 'id', 'left')
        .groupBy('id', 'name', 'note')
        .agg(sum('amount').as('total'), count().as('n'))
        .withColumn('place', rowNumber().over(Window.partitionBy('id').orderBy(col('total').desc(), 'name', 'note')))
        .filter(col('place').lte(4))
        .orderBy('id', 'place')
        .collect()
        .finally(async () => {
          const scans = (await ctx.close()).stages.filter((stage) => stage.operators.includes('Scan'));
          mostTasks = Math.max(mostTasks, ...scans.map((stage) => stage.attempts.length));
        });

      expect(rows).toEqual(
        await oracle(`
        SELECT id, name, note, sum(amount)::bigint AS total, count(*) AS n,
          row_number() OVER (PARTITION BY id ORDER BY total DESC, name NULLS FIRST, note) AS place
        FROM (${values(left)}) facts(id, note, amount) LEFT JOIN (${values(right)}) names(id, name) USING (id)
        GROUP BY id, name, note QUALIFY place <= 4 ORDER BY id NULLS FIRST, place`),
      );
    },
  );
  await fc.assert(property, { seed: 11, ...runs, endOnFailure: true });
  return mostTasks;
}

for (const { suffix, options, runs } of propertyParts(6, 20)) {
  test(`no split size or partition count changes a result${suffix}`, options, async () => {
    expect(await checkSplits(runs)).toBeGreaterThan(options === costly ? 10 : 5);
  });
}
