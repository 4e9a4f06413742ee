import { type DataType, STRING } from '../base/data-type.js';
import { BrasaError } from '../base/errors.js';
import { DEFAULT_DATABASE, displayName, type TableName, tableNameOf } from '../catalog/names.js';
import { type Table, Tables } from '../catalog/tables.js';
import type { Engine } from '../driver/engine.js';
import { asRowsOf, type SaveTableOptions, saveTable } from '../driver/tables/save-table.js';
import { castSql, identifier } from '../kernel/sql.js';
import type { Expression } from '../logical/expression.js';
import { newQuery, type Query, type Rows } from '../logical/query.js';
import { TokenReader } from '../sql/statements/token-reader.js';
import { DECLARED_TABLE, UNSUPPORTED_STATEMENTS } from '../sql/statements/unsupported.js';

/** What a statement about the catalog comes to: rows to read, or a change to make. */
export type CatalogStatement = { readonly query: Query } | { change(): Promise<void> };

/** Turns the text of a query into a frame's. */
type Select = (text: string) => Query;

/** Gives nothing for any other statement. DuckDB's parser cannot serve, as it shows the tree of queries alone. */
export function catalogStatement(engine: Engine, text: string, select: Select): CatalogStatement | undefined {
  const words = new TokenReader(text);
  for (const [start, advice] of Object.entries(UNSUPPORTED_STATEMENTS))
    if (words.sees(...start.split(' '))) throw words.error(`There is no ${start.toUpperCase()} statement. ${advice}`);
  if (words.take('show')) return show(engine, words);
  if (words.take('create')) return create(engine, words, select);
  if (words.take('insert')) return insert(engine, words, select);
  return words.take('drop') ? drop(engine, words) : undefined;
}

/** Text columns whose rows are fetched when they are first needed. */
export function lazyRows(names: readonly string[], rows: () => Promise<Rows>): Query {
  return newQuery({ kind: 'rows', schema: names.map((name) => ({ name, type: STRING })), rows });
}

function show(engine: Engine, words: TokenReader): CatalogStatement | undefined {
  const tables = new Tables(engine.settings.catalog);
  if (words.take('databases') || words.take('schemas')) {
    words.end();
    return { query: lazyRows(['database'], async () => (await tables.databases()).map((name) => [name])) };
  }
  if (words.take('partitions')) {
    const name = tableName(words);
    words.end();
    return { query: lazyRows(['partition'], async () => (await tables.get(name)).partitions.map((path) => [path])) };
  }
  if (!words.take('tables') && !words.take('all', 'tables')) return undefined;
  const database = words.take('from') || words.take('in') ? words.name() : undefined;
  words.end();
  const views = database === undefined ? engine.sql.viewNames().map((name) => [null, name, 'view']) : [];
  const rows = async (): Promise<Rows> => [
    ...(await tables.listOrSay(database, engine.environment.notice)).map((table) => [
      table.database,
      table.name,
      table.format,
    ]),
    ...views,
  ];
  return { query: lazyRows(['database', 'table', 'format'], rows) };
}

function create(engine: Engine, words: TokenReader, select: Select): CatalogStatement {
  const replaces = words.take('or', 'replace');
  const isTemporary = words.take('temp') || words.take('temporary');
  if (isTemporary) {
    words.expect('view');
    const name = words.name();
    words.expect('as');
    if (!replaces && engine.sql.hasView(name))
      throw new BrasaError('analysis', `The view "${name}" already exists. Write CREATE OR REPLACE.`);
    const view = select(words.rest());
    engine.sql.setView(name, view);
    return { change: async () => undefined };
  }
  words.expect('table', 'TABLE or TEMP VIEW');
  const mode = replaces ? 'overwrite' : words.take('if', 'not', 'exists') ? 'ignore' : 'error';
  const name = tableName(words);
  let options: SaveTableOptions = { mode, partitionBy: [] };
  while (!words.take('as')) {
    if (words.take('using')) options = { ...options, format: words.name().toLowerCase() as 'csv' };
    else if (words.take('location')) options = { ...options, path: words.string() };
    else if (words.take('partitioned', 'by')) options = { ...options, partitionBy: columnList(words) };
    else if (words.startsList()) throw words.error(DECLARED_TABLE);
    else throw words.unexpected('USING, PARTITIONED BY, LOCATION or AS');
  }
  const query = select(words.rest());
  return {
    async change() {
      const old = mode === 'error' && (await new Tables(engine.settings.catalog).find(name));
      if (old) {
        const advice = 'Write CREATE OR REPLACE TABLE, or INSERT INTO.';
        throw new BrasaError('output', `The table ${displayName(old)} already exists. ${advice}`);
      }
      await saveTable(engine, query, name, options);
    },
  };
}

function insert(engine: Engine, words: TokenReader, select: Select): CatalogStatement {
  const mode = words.take('overwrite') ? 'overwrite' : 'append';
  if (mode === 'append') words.expect('into', 'INTO or OVERWRITE');
  words.take('table');
  const name = tableName(words);
  if (words.sees('partition')) {
    const advice = 'Select the partition columns last. INSERT OVERWRITE replaces the whole table';
    throw words.error(
      `There is no PARTITION clause. ${advice}; to keep other partitions, use saveAsTable with { partitionOverwriteMode: 'dynamic' }.`,
    );
  }
  const listed = words.startsList() ? columnList(words) : undefined;
  const isByName = !listed && words.take('by', 'name');
  const query = select(words.rest());
  return {
    async change() {
      const table = await storedTable(engine, name);
      const given = (await engine.schema(query, 'names')).map((field) => field.name);
      const names = isByName ? given : (listed ?? table.columns.map((column) => column.name));
      if (names.length !== given.length) {
        const wanted = `${names.length} columns (${names.join(', ')})`;
        throw new BrasaError('analysis', `The insert into ${displayName(table)} takes ${wanted}, not ${given.length}.`);
      }
      await saveTable(engine, asRowsOf(table, query, names, sqlCast), name, { mode });
    },
  };
}

function drop(engine: Engine, words: TokenReader): CatalogStatement {
  const isView = words.take('view');
  if (!isView) words.expect('table', 'TABLE or VIEW');
  const mayBeAbsent = words.take('if', 'exists');
  const name = isView ? words.name() : tableName(words);
  words.end();
  return {
    async change() {
      if (typeof name === 'string') {
        if (engine.sql.dropView(name) || mayBeAbsent) return;
        throw new BrasaError('analysis', `There is no view "${name}".`);
      }
      const tables = new Tables(engine.settings.catalog);
      await tables.update(mayBeAbsent ? name : await storedTable(engine, name), () => undefined);
      engine.forgetSources();
    },
  };
}

/** As DuckDB's INSERT converts a value: 1.7 is rounded to 2, where a DataFrame's cast gives 1. */
function sqlCast(column: string, type: DataType): Expression {
  return { kind: 'sql', text: castSql(identifier(column), type), seed: 0 };
}

async function storedTable(engine: Engine, name: TableName): Promise<Table> {
  const tables = new Tables(engine.settings.catalog);
  if (name.database === DEFAULT_DATABASE && engine.sql.hasView(name.name) && !(await tables.find(name)))
    throw new BrasaError('analysis', `"${name.name}" is a temporary view, not a table of the catalog.`);
  return tables.get(name);
}

function tableName(words: TokenReader): TableName {
  const parts = [words.name()];
  while (words.take('.')) parts.push(words.name());
  return tableNameOf(parts);
}

function columnList(words: TokenReader): string[] {
  words.expect('(');
  const names = [words.name()];
  while (words.take(',')) names.push(words.name());
  words.expect(')');
  return names;
}
