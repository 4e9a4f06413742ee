import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import * as F from '../../src/index.js';

let ctx: F.Context;
beforeAll(async () => {
  ctx = await F.connect();
});
afterAll(() => ctx.close());

/** The value of an expression over one row, whose text column is `s`. */
async function resultOf(column: F.Column, s = ''): Promise<unknown> {
  const [row] = await ctx.fromRows([{ s }]).select(column.as('value')).collect();
  return row?.value;
}

const s = F.col('s');

describe('where the reference lists a difference from Spark', () => {
  test.each<[string, F.Column, string, unknown]>([
    ['text with a fraction adds to a whole number', s.add(1), '1.5', 2.5],
    ['text with a fraction compares with a whole number', s.gt(1), '1.5', true],
    ['$ does not match before a last line break', s.rlike('b$'), 'b\n', false],
    ['an empty match right after another match is skipped', F.regexpReplace(s, 'a*', '-'), 'ab', '-b-'],
    ['a ligature has no capital', F.upper(s), 'ﬁn', 'ﬁN'],
    ['a width counts an emoji once', F.formatString('%3s', s), '😀', '  😀'],
    ['JSON in single quotes is broken', F.fromJson(s, { a: 'int' }), "{'a': 1}", { a: null }],
    ['a column that does not vary has no correlation', F.corr(F.lit(1), F.length(s)), 'x', null],
    [
      'a date plus an interval is a timestamp',
      F.toDate(s).add(F.toDate(s).sub(F.toDate(s))),
      '1970-01-01',
      new Date(0),
    ],
  ])('%s', async (_, column, input, expected) => {
    expect(await resultOf(column, input)).toEqual(expected);
  });
});

describe('a function that cannot work says why', () => {
  test.each<[F.Column, string, RegExp]>([
    [s.rlike('a(?=b)'), 'ab', /look/i],
    [s.rlike('('), 'ab', /missing \)/],
    [F.regexpExtract(s, 'a', 1), 'a', /group/],
    [F.sha2(s, 512 as 256), '', /only 256 bits/],
    [F.toDate(s, 'YYYY-MM-dd'), '', /The year is yyyy/],
    [F.toDate(s, '%Y'), '', /not with %/],
    [F.toDate(s, 'dd/MM/yyyy'), '31/02/2024', /"31\/02\/2024" does not fit the pattern dd\/MM\/yyyy/],
    [F.year(s), 'soon', /"soon" is not a valid date/],
    [F.dateTrunc('fortnight', s), '', /one of year, quarter/],
    [F.fromUtcTimestamp(s, 'Mars/Olympus'), '2024-01-01', /Mars\/Olympus/],
    [s.add(1), '2 uds', /"2 uds" is not a valid/],
    [F.elementAt(F.split(s, ','), 3), 'a,b', /2 elements has no index 3/],
    [F.struct(s, s), '', /two fields are called "s"/],
    [F.struct(s).getField('t'), '', /no field "t". The fields are s/],
    [F.getJsonObject(s, 'a.b'), '', /must look like/],
    [F.formatString('%d', s), '', /%d does not fit/],
    [F.hash(F.createMap(s, s)), '', /cannot be hashed/],
  ])('case %#', async (column, input, message) => {
    await expect(resultOf(column, input)).rejects.toThrow(message);
  });
});
