import { createHash } from 'node:crypto';
import { type DataType, type Field, isNested } from '../../base/data-type.js';
import type { Database } from './database.js';
import { quoteName, quoteNames } from './names.js';
import type { TableColumn } from './table.js';

/** Starts the comment of a table that Brasa made. The rest tells one definition from another. */
export const MADE_BY_BRASA = 'Made by Brasa, v1 ';

/** InnoDB's keys have 3,072 bytes, a character may take four, and other columns need some room. */
const KEY_CHARACTERS = 700;

const TYPES: Partial<Record<DataType['kind'], string>> = {
  boolean: 'TINYINT(1)',
  tinyint: 'TINYINT',
  smallint: 'SMALLINT',
  int: 'INT',
  bigint: 'BIGINT',
  float: 'FLOAT',
  double: 'DOUBLE',
  date: 'DATE',
  // MySQL's TIMESTAMP holds only 1970 to 2038.
  timestamp: 'DATETIME(6)',
  time: 'TIME(6)',
};

/** Columns that hold every value of the schema's types. */
export async function fittingColumns(
  database: Database,
  schema: readonly Field[],
  key: readonly string[],
): Promise<TableColumn[]> {
  const sizedKeys = schema.filter(({ name, type }) => key.includes(name) && !fixedType(type));
  const length = Math.floor(KEY_CHARACTERS / sizedKeys.length);
  const collation = sizedKeys.length > 0 ? await exactCollation(database) : '';
  const typeOf = (field: Field): string => {
    const binary = field.type.kind === 'binary';
    if (sizedKeys.includes(field)) return binary ? `VARBINARY(${length})` : `VARCHAR(${length}) COLLATE ${collation}`;
    return fixedType(field.type) ?? (binary ? 'LONGBLOB' : isNested(field.type) ? 'JSON' : 'LONGTEXT');
  };
  return schema.map((field) => ({ name: field.name, type: typeOf(field) }));
}

export function createTable(name: string, columns: readonly TableColumn[], key: readonly string[] = []): string {
  const parts = columns.map((c) => `${quoteName(c.name)} ${c.type} ${key.includes(c.name) ? 'NOT NULL' : 'NULL'}`);
  if (key.length > 0) parts.push(`PRIMARY KEY (${quoteNames(key)})`);
  const options = `ENGINE = InnoDB DEFAULT CHARSET = utf8mb4 COMMENT = '${tableComment(columns)}'`;
  return `CREATE TABLE ${quoteName(name)} (${parts.join(', ')}) ${options}`;
}

export function tableComment(columns: readonly TableColumn[]): string {
  const definition = JSON.stringify(columns.map(({ name, type }) => [name, type]));
  return MADE_BY_BRASA + createHash('sha256').update(definition).digest('hex').slice(0, 16);
}

function fixedType(type: DataType): string | undefined {
  return type.kind === 'decimal' ? `DECIMAL(${type.precision},${type.scale})` : TYPES[type.kind];
}

/** Keys that differ only in case, accents or trailing spaces are different keys to Brasa, and must stay so. */
async function exactCollation(database: Database): Promise<string> {
  const statement = "SHOW COLLATION WHERE Collation IN ('utf8mb4_0900_bin', 'utf8mb4_nopad_bin')";
  return (await database.value(statement)) ?? 'utf8mb4_bin';
}
