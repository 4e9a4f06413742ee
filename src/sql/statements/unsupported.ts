const REWRITE = 'Rows are not changed in place. Write INSERT OVERWRITE name SELECT ... with the rows to keep.';
const DATABASES = 'A database exists while it has a table, so it is neither created nor dropped.';

/** For a table that is declared, and not made from a query. */
export const DECLARED_TABLE =
  'A table takes its columns from a query: CREATE TABLE name AS SELECT ... For files that exist, use "brasa crawl".';

/** Statements that people bring from Athena, Spark and DuckDB, by their first words, and what to do instead. */
export const UNSUPPORTED_STATEMENTS: Readonly<Record<string, string>> = {
  update: REWRITE,
  delete: REWRITE,
  merge: REWRITE,
  truncate: 'Write INSERT OVERWRITE name FROM name LIMIT 0.',
  alter: 'New partitions are read as they appear. For new columns use "brasa crawl", or CREATE OR REPLACE TABLE.',
  msck: 'New partitions are read as they appear, and "brasa crawl" records them.',
  use: 'Name each table as database.table.',
  copy: "Write CREATE TABLE name USING csv LOCATION 'folder' AS SELECT ...",
  unload: "Write CREATE TABLE name LOCATION 'folder' AS SELECT ...",
  set: 'Settings are flags of the command, or options of connect().',
  'create database': DATABASES,
  'create schema': DATABASES,
  'drop database': DATABASES,
  'drop schema': DATABASES,
  'create external': DECLARED_TABLE,
  'create view': 'The catalog holds no views. Write CREATE TEMP VIEW.',
  'create or replace view': 'The catalog holds no views. Write CREATE OR REPLACE TEMP VIEW.',
  'show columns': 'Write DESCRIBE name.',
  'show create': '"brasa catalog describe" gives the columns, location and format.',
  'explain insert': 'Explain its query alone.',
  'explain create': 'Explain its query alone.',
};
