import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { connect } from 'brasa';
import { expect, test } from 'vitest';
import { oneLine } from '../../src/cli/sql/history.js';
import { splitStatements } from '../../src/sql/statements/split-statements.js';
import { runCli } from '../support/cli.js';
import { cliPath } from '../support/paths.js';
import { tempDir } from '../support/temp.js';

test('names with spaces, accents, quotes and reserved words go from the crawler through to SQL', async () => {
  const cwd = tempDir({
    "data/año 'v1.2'/group by=día 1/a.csv": 'select,"Precio ""neto""",a.b,it\'s\n1,2.5,x,y\n',
    "data/año 'v1.2'/group by=día 2/a.csv": 'select,"Precio ""neto""",a.b,it\'s\n2,3.5,z,w\n',
    'data/order/a.jsonl': '{"from":{"a b":1}}\n',
  });
  const brasa = async (...args: string[]) => {
    const { status, stdout, stderr } = await runCli([...args, '--format', 'csv'], { cwd });
    expect(status, stderr).toBe(0);
    return stdout;
  };
  await brasa('crawl', 'data', '--database', 'mi "base"');
  const table = `"mi ""base"""."AÑO 'v1.2'"`;
  const script = `create table "table"."a/b" partitioned by ("group by") as from ${table};
    insert into "table"."a/b" by name from ${table} where "select" = 2;
    select sum("select") s, sum("Precio ""neto""") p, min("a.b" || "it's") t from "table"."a/b" where "group by" = 'día 2';
    select "from"."a b" as n from "mi ""base"""."order"`;
  expect(await brasa('sql', script)).toBe('s,p,t\n4,7.0,zw\nn\n1\n');
  expect(await brasa('catalog', 'describe', table)).toContain(
    "a.b,string,false\nit's,string,false\ngroup by,string,true",
  );
  await brasa('catalog', 'drop', table);
  expect((await brasa('catalog', 'list')).split('\n').map((line) => line.split(',')[1])).toEqual([
    'table',
    'order',
    'a/b',
    undefined,
  ]);
});

test('statements make, fill, list and drop tables', async () => {
  const ctx = await connect({ catalog: tempDir(), slots: 1, onNotice: () => {} });
  const rows = async (text: string) => (await ctx.sql(text).collect()).map(Object.values);
  try {
    await ctx.sql("create table db.t using csv as select ?::int as id, 'a' as name", [1]);
    await ctx.sql("-- more\ninsert into db.t values (2, 'b'), (3, 'c')");
    await ctx.sql('insert into db.t (id) (select 4)').collect();
    await ctx.sql('create table if not exists db.t as select 9');
    await ctx.sql('create temp view v as from db.t where id > 2');
    expect(await rows('from v order by id')).toEqual([
      [3, 'c'],
      [4, null],
    ]);
    expect(await rows('show tables')).toEqual([
      ['db', 't', 'csv'],
      [null, 'v', 'view'],
    ]);
    expect(await rows('describe db.t')).toEqual([
      ['id', 'INTEGER'],
      ['name', 'VARCHAR'],
    ]);
    await expect(rows('insert into db.t select 1')).rejects.toThrow('takes 2 columns (id, name), not 1');
    await expect(rows("insert into db.t values ('x', 'y')")).rejects.toThrow('x');
    await expect(rows('create table db.t as select 1 as a')).rejects.toThrow('already exists');
    expect(() => ctx.sql('create table\n t (a int)')).toThrow('At line 2, column 4');
    await ctx.sql('insert overwrite db.t from v');
    expect(await rows('select count(*) from db.t')).toEqual([[2]]);
    await ctx.sql('create or replace table db.t partitioned by (id) as from db.t');
    await ctx.sql('create or replace table db.t as select count(*) as n from db.t');
    expect(await rows('from db.t')).toEqual([[2]]);
    await ctx.sql('drop table db.t');
    await ctx.sql('drop table if exists db.t');
    expect(await rows('show databases')).toEqual([]);
  } finally {
    await ctx.close();
  }
});

test('an insert converts values as that of DuckDB does', async () => {
  const ctx = await connect({ catalog: tempDir(), slots: 1, onNotice: () => {} });
  const create = "create table t as select 1 as n, 'x' as s, [1] as l, {p: 1, q: 2} as r limit 0";
  const insert = 'insert into t select 1.7, 1e7, [2.6], {q: 5, p: 6}';
  try {
    await ctx.sql(create);
    await ctx.sql(insert);
    expect(await ctx.table('t').collect()).toEqual([{ n: 2, s: '10000000.0', l: [3], r: { p: 6, q: 5 } }]);
  } finally {
    await ctx.close();
  }
});

test('a statement that cannot run says what to write, and costs no table its files', async () => {
  const dir = tempDir({ 'sales/a.csv': 'id\n1\n', 'one.csv': 'n\n2\n' });
  const ctx = await connect({ catalog: tempDir(), slots: 1, onNotice: () => {} });
  try {
    await ctx.catalog.crawl(dir, { database: 'db' });
    await ctx.sql('create temp view v as select 1');
    for (const [text, advice, parameters] of [
      ['delete from db.sales', 'INSERT OVERWRITE'],
      ['msck repair table db.sales', 'brasa crawl'],
      ['create table db.t (a int)', 'brasa crawl'],
      ['create table db.sales as select 1', 'CREATE OR REPLACE TABLE'],
      [`create or replace table db.t location '${dir}/sales' as select 1`, 'the files of db.sales'],
      ['insert into db.one values (1)', 'db.one is one file'],
      ['insert into v values (1)', 'is a temporary view'],
      ['select `id` from db.sales', 'double quotes'],
      ['select approx_distinct(id) from db.sales', 'approx_count_distinct()'],
      ['from db.sales where id in (?)', 'leave out the brackets', [[1, 2]]],
    ] as const)
      await expect((async () => ctx.sql(text, parameters).collect())(), text).rejects.toThrow(advice);
    expect(await ctx.table('db.sales').collect()).toEqual([{ id: 1 }]);
  } finally {
    await ctx.close();
  }
});

test('a bookmark moves with SQL over a view of its frame', async () => {
  const ctx = await connect({ catalog: tempDir(), slots: 1, onNotice: () => {} });
  try {
    await ctx.catalog.crawl(tempDir({ 'a.csv': 'id\n1\n' }), { database: 'db', table: 't' });
    await ctx.sql('create table copy as from db.t limit 0');
    for (const _ of [1, 2]) {
      ctx.table('db.t', { bookmark: 'b' }).createOrReplaceTempView('fresh');
      await ctx.sql('insert into copy from fresh');
    }
    expect(await ctx.table('copy').collect()).toEqual([{ id: 1 }]);
  } finally {
    await ctx.close();
  }
});

test('brasa sql names paths with --table, and stops at the first error', async () => {
  const cwd = tempDir({ 'a=b.csv': 'n\n1\n2\n' });
  const script = '-- a sum\nselect sum(n) as s from t; select nn from t; select 3';
  const exit = await runCli(['sql', script, '--table', 't=a=b.csv', '--format', 'jsonl'], { cwd });
  expect([exit.status, exit.stdout]).toEqual([1, '{"s":3}\n']);
  expect(exit.stderr).toMatch(/\d s, read 1 file \(6 B\)\nerror: .*nn/);
  expect(exit.stderr).toContain('At line 2, column 35');
  expect((await runCli(['sql', 'select 1', '--table', 't'], { cwd })).status).toBe(2);
});

test.each(['sql', 'crawl', 'catalog'])('brasa %s --help gives an example', async (command) => {
  expect((await runCli([command, '--help'])).stdout).toContain(`Examples:\n  brasa ${command} `);
});

test('a semicolon in quotes or in a comment ends no statement', () => {
  const first = `select ';', ";", $a$;$a$, e'\\';' /* ; */ -- ;\n`;
  expect(splitStatements(`${first};; select 'a;`)).toEqual({ statements: [first.trim()], rest: "select 'a;" });
  expect(splitStatements('select 1; -- end').rest).toBe('');
  expect(oneLine("select -- why\n  '--  a'")).toBe("select '--  a';");
});

// Node has no pseudo-terminal. Each step waits for some text, and then types.
const TYPIST = `
import json, os, pty, sys
steps, command = json.loads(sys.argv[1]), sys.argv[2:]
pid, terminal = pty.fork()
if pid == 0: os.execv(command[0], command)
for awaited, keys in steps:
    seen = b''
    while awaited.encode() not in seen: seen += os.read(terminal, 1)
    sys.stdout.buffer.write(seen)
    os.write(terminal, keys.encode())
sys.exit(os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]))`;
const hasTypist = spawnSync('python3', ['-c', 'import pty']).status === 0;

test.skipIf(!hasTypist)('the prompt takes several lines, cancels only the query on Ctrl-C, and keeps history', () => {
  const cwd = tempDir();
  const history = join(cwd, 'history');
  const steps = [
    ['brasa> ', 'select 6 *\r'],
    ['... ', '7 as answer;\r'],
    ['read 0 files', 'select nothing;\r'],
    ['error: ', 'select sum(range % 7) from range(1000000000000);\r'],
    ['tasks', '\x03'],
    ['Cancelled.', 'select half\x03'],
    ['^C', '\x1b[A\x1b[A\x1b[A\r'],
    ['read 0 files', '\x04'],
  ];
  const { status, stdout, stderr } = spawnSync(
    'python3',
    ['-c', TYPIST, JSON.stringify(steps), process.execPath, cliPath, 'sql'],
    {
      cwd,
      encoding: 'utf8',
      timeout: 60_000,
      env: { ...process.env, NATS_URL: '', TERM: 'xterm', BRASA_HISTORY: history },
    },
  );
  expect(status, stdout + stderr).toBe(0);
  expect(stdout.match(/\|42 /g), stdout).toHaveLength(2);
  expect(readFileSync(history, 'utf8')).toMatch(/^select 6 \* 7 as answer;\nselect nothing;\n/);
});
