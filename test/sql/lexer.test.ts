import { DuckDBInstance } from '@duckdb/node-api';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { oneLine } from '../../src/cli/sql/history.js';
import { connect } from '../../src/index.js';
import { significantTokens, tokenize } from '../../src/sql/parser/lexer.js';
import { scriptStatements } from '../../src/sql/statements/split-statements.js';
import { oracle } from '../support/oracle.js';

let instance;
let connection;
let ctx;
beforeAll(async () => {
  instance = await DuckDBInstance.create(':memory:');
  connection = await instance.connect();
  ctx = await connect({ onNotice() {} });
});
afterAll(async () => {
  connection.closeSync();
  instance.closeSync();
  await ctx.close();
});

/** What DuckDB's parser makes of a text: its error, or the tree of each statement without its positions. */
async function parsed(text) {
  const result = await connection.runAndReadAll('SELECT json_serialize_sql($1::VARCHAR)::VARCHAR', [text]);
  const tree = JSON.parse(result.getRows()[0][0], (key, value) => (key === 'query_location' ? undefined : value));
  return { error: tree.error_message, statements: tree.statements };
}

async function expectSplitAsDuckDb(text, statements) {
  const parts = await Promise.all(scriptStatements(text).map(parsed));
  expect(
    parts.map((part) => part.statements),
    text,
  ).toEqual(statements.map((statement) => [statement]));
}

const QUERIES = [
  `select 'a'';--' as "b"";/*"`,
  String.raw`select 'a\', ';'`,
  String.raw`select e'\';', E'\\', e'a'';\''`,
  String.raw`select date'2024-01-31', n'a\', ';'`,
  `select e'a' -- it goes on\n '\\';'`,
  `select 'a'\n';'`,
  "select $$;'$$, $a$ $$; $A$ $a$, $é1$;--$é1$, $a$ $b$a$",
  'select 1 as a$$, 2 as €$b$',
  "select /* a /* ; */ ; ' */ 1",
  'select /*/ ; */ 2*/* ; */3, 4+-- ;\n5',
  'select 1 -- a\r, 2',
  "select 1 -- a\u2028; '\n",
  String.raw`select 1 as ñe, 2 as "é", ñe'a\', ';'`,
];

test.each(QUERIES)('a script is cut into the statements that DuckDB finds: %j', async (query) => {
  const script = `${query};${query}; -- end`;
  const { statements } = await parsed(script);
  expect(statements).toHaveLength(2);
  await expectSplitAsDuckDb(script, statements);
});

test.each(QUERIES)('a text is unterminated wherever DuckDB says so, as it is typed: %j', async (query) => {
  for (let end = 1; end <= query.length; end++) {
    const typed = query.slice(0, end);
    const { error = '' } = await parsed(typed);
    expect(tokenize(typed).at(-1)?.kind === 'unterminated', typed).toBe(error.startsWith('unterminated'));
  }
});

test('every short run of quotes and comment marks is read as DuckDB reads it', async () => {
  const marks = ["'", "e'", '"', '\\', '$$', '/*', '*/', '--', '\n'];
  const extend = (runs) => runs.flatMap((run) => marks.map((mark) => run + mark));
  let valid = 0;
  for (const run of [1, 2, 3].flatMap((length) => Array.from({ length }).reduce(extend, ['']))) {
    const text = `select ${run};select 1 --'"$$*/\n`;
    const { error, statements } = await parsed(text);
    if (error?.startsWith('unterminated')) expect(tokenize(text).at(-1)?.kind, text).toBe('unterminated');
    if (error) continue;
    valid++;
    await expectSplitAsDuckDb(text, statements);
  }
  expect(valid).toBeGreaterThan(100);
});

test('the characters that separate words are those that DuckDB takes for spaces', async () => {
  const span = (first, count) => Array.from({ length: count }, (_, i) => first + i);
  const { statements } = await parsed('select 1 as a');
  for (const point of [...span(1, 32), ...span(0x80, 64), 0x1680, ...span(0x2000, 0x70), 0x3000, 0xfeff]) {
    const text = ['select', '1', 'as', 'a'].join(String.fromCodePoint(point));
    const isSpace = JSON.stringify((await parsed(text)).statements) === JSON.stringify(statements);
    expect(
      significantTokens(text)
        .map((token) => token.text)
        .join(' ') === 'select 1 as a',
      point.toString(16),
    ).toBe(isSpace);
  }
});

test.each(QUERIES.filter((query) => !/'( --.*)?\n ?'/.test(query)))(
  "the prompt's history keeps the meaning of %j",
  async (query) => {
    expect(await parsed(oneLine(query))).toEqual(await parsed(query));
  },
);

test('a statement is recognised after a nested comment of several lines', async () => {
  const comment = '/* a\n /* b */ c */';
  await ctx.sql(`${comment} create temp view ${comment} v as select 7 as n`);
  expect(await ctx.sql('from v').collect()).toEqual(await oracle(`${comment} select 7 as n`));
  expect(await ctx.sql(`${comment} explain from v`).columns()).toEqual(['plan']);
});
