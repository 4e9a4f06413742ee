import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { Column } from '../../src/api/column.js';
import * as functions from '../../src/api/functions/index.js';
import { type Context, connect, type DataFrame, Window } from '../../src/index.js';
import { costly, costlyIf } from '../support/costly.js';
import { SUITES } from './cases/index.js';
import type { Suite } from './cases/suite.js';
import { caseSources, pythonFunction, pythonMethod } from './spark/python-source.js';
import { type Answer, inputOf, plain, readRecord } from './spark/record-file.js';

const RECORD_AGAIN = 'Run: npm run record:spark';
const FAILURE = { code: 'data' };

function frameOf(ctx: Context, suite: Suite, keep: (id: number) => boolean = () => true): DataFrame {
  const rows = suite.rows.map((row, id) => [id, ...row]).filter((_, id) => keep(id));
  return ctx.fromRows(rows, { id: 'int', ...suite.schema });
}

/** Sums in another order, and another C library, may change a double's last digits. */
function comparable(rows: unknown[][]): string[] {
  const shorten = (_: string, value: unknown) =>
    typeof value === 'number' && !Number.isSafeInteger(value) ? Number(value.toPrecision(12)) : value;
  return rows.map((row) => JSON.stringify(row, shorten)).sort();
}

async function expectRows(frame: DataFrame, types: string[], rows: unknown[][]): Promise<void> {
  const collected = await frame.collect({ bigints: true });
  expect(comparable(collected.map((row) => Object.values(row).map(plain)))).toEqual(comparable(rows));
  expect((await frame.schema()).map((field) => field.type)).toEqual(types);
}

type Run = (keep?: (id: number) => boolean) => DataFrame;

/** The ids of the rows on which Spark failed. */
function failingRows(answer?: Answer): number[] {
  if (!answer || !('values' in answer)) return [];
  return answer.values.flatMap((value, id) => (Object.hasOwn(Object(value), 'failed') ? [id] : []));
}

async function expectEachToFail(ids: number[], run: Run): Promise<void> {
  for (const id of ids) {
    await expect(run((other) => other === id).collect({ bigints: true }), `row ${id}`).rejects.toMatchObject(FAILURE);
  }
}

async function expectAnswer(answer: Answer, run: Run): Promise<void> {
  if ('refused' in answer) return expect(run().collect()).rejects.toMatchObject({ code: 'analysis' });
  if ('failed' in answer) return expect(run().collect({ bigints: true })).rejects.toMatchObject(FAILURE);
  if ('rows' in answer) return expectRows(run(), answer.types, answer.rows);

  const failing = failingRows(answer);
  const fails = (id: number): boolean => failing.includes(id);
  const rows = answer.values.flatMap((value, id) => (fails(id) ? [] : [[id, value]]));
  await expectRows(
    run(rows.length < answer.values.length ? (id) => !fails(id) : undefined),
    ['int', answer.type],
    rows,
  );
  await expectEachToFail(failing.slice(0, 1), run);
}

for (const [name, suite] of Object.entries(SUITES)) {
  const record = readRecord(name);
  const sources = caseSources(suite);
  const columns = suite.cases({ ...functions, Window });
  const query = suite.query ?? ((frame, column) => frame.select('id', column.as('value')));

  for (const [variant, partitions] of (suite.query ? [3, undefined] : [undefined]).entries()) {
    describe(partitions ? `${name}, in ${partitions} partitions` : name, costlyIf(variant > 0), () => {
      let ctx: Context;
      let whole: DataFrame;
      beforeAll(async () => {
        expect(record?.input, RECORD_AGAIN).toEqual(inputOf(suite));
        ctx = await connect({ timeZone: suite.timeZone, partitions });
        whole = frameOf(ctx, suite);
      });
      afterAll(() => ctx?.close());

      sources.forEach((source, index) => {
        const answer = record?.answers[source];
        const run: Run = (keep) => {
          const frame = keep ? frameOf(ctx, suite, keep) : whole;
          return query(partitions ? frame.repartition(partitions) : frame, columns[index] as Column);
        };
        test(source, async () => {
          expect(answer, RECORD_AGAIN).toBeTruthy();
          await expectAnswer(answer as Answer, run);
        });
        const further = failingRows(answer).slice(1);
        if (further.length > 0)
          test(`${source} fails on each further row that Spark fails on`, costly, () => expectEachToFail(further, run));
      });
    });
  }
}

describe('the record', () => {
  const answered = Object.keys(SUITES)
    .flatMap((name) => Object.entries(readRecord(name)?.answers ?? {}))
    .flatMap(([source, answer]) => ('rows' in answer || 'values' in answer ? [source] : []))
    .join('\n');

  test('has a case for every function', () => {
    // Random numbers come from another generator than Spark's, and SQL text is in another dialect.
    // The record of streams has `window`.
    const names = Object.keys(functions).filter((name) => !['rand', 'randn', 'expr', 'window'].includes(name));
    expect(names.filter((name) => !answered.includes(`${pythonFunction(name)}(`))).toEqual([]);
  });

  test('has a case for every method of a column', () => {
    const names = Object.getOwnPropertyNames(Column.prototype).filter((name) => name !== 'constructor');
    expect(names.filter((name) => !answered.includes(`.${pythonMethod(name)}(`))).toEqual([]);
  });
});
