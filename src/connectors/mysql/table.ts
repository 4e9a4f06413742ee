import { groupsOf } from '../../base/groups.js';
import type { Database } from './database.js';
import { quoteName } from './names.js';

export interface TableColumn {
  readonly name: string;
  /** As in `CREATE TABLE`, with its collation. */
  readonly type: string;
}

/** What the server says of a table or a view. */
export interface Table {
  readonly transactional: boolean;
  readonly comment: string;
  readonly rows: number;
  readonly bytes: number;
  readonly columns: readonly TableColumn[];
  readonly indexes: readonly { readonly name: string; readonly unique: boolean; readonly columns: string[] }[];
}

/** A foreign key that points at a table. */
export interface Referrer {
  readonly database: string;
  readonly table: string;
  readonly columns: readonly { readonly child: string; readonly parent: string }[];
}

type Row = Record<string, string>;

export async function describeTable(database: Database, name: string): Promise<Table | undefined> {
  const [status] = await database.rows<Row>(
    `SELECT e.TRANSACTIONS AS transactions, TABLE_COMMENT AS remark, TABLE_ROWS AS n, DATA_LENGTH AS bytes
     FROM information_schema.TABLES t LEFT JOIN information_schema.ENGINES e ON e.ENGINE = t.ENGINE
     WHERE TABLE_SCHEMA = DATABASE() AND TABLE_NAME = ?`,
    [name],
  );
  if (!status) return undefined;
  const columns = await database.rows<Row>(`SHOW FULL COLUMNS FROM ${quoteName(name)}`);
  const parts = await database.rows<Row>(`SHOW INDEX FROM ${quoteName(name)}`);
  return {
    transactional: status.transactions === 'YES',
    comment: status.remark ?? '',
    rows: Number(status.n),
    bytes: Number(status.bytes),
    columns: columns.map(({ Field = '', Type = '', Collation }) => ({
      name: Field,
      type: Collation ? `${Type} COLLATE ${Collation}` : String(Type),
    })),
    indexes: groupsOf(parts, (part) => part.Key_name).map((index) => ({
      name: index[0].Key_name ?? '',
      unique: Number(index[0].Non_unique) === 0,
      columns: index.map((part) => part.Column_name ?? ''),
    })),
  };
}

export async function referrersOf(database: Database, name: string): Promise<Referrer[]> {
  const parts = await database.rows<Row>(
    `SELECT TABLE_SCHEMA AS db, TABLE_NAME AS tbl, CONSTRAINT_NAME AS id, COLUMN_NAME AS child,
       REFERENCED_COLUMN_NAME AS parent
     FROM information_schema.KEY_COLUMN_USAGE WHERE REFERENCED_TABLE_SCHEMA = DATABASE() AND REFERENCED_TABLE_NAME = ?`,
    [name],
  );
  return groupsOf(parts, ({ db, tbl, id }) => JSON.stringify([db, tbl, id])).map((key) => ({
    database: key[0].db ?? '',
    table: key[0].tbl ?? '',
    columns: key.map(({ child = '', parent = '' }) => ({ child, parent })),
  }));
}

export async function hasTriggers(database: Database, name: string): Promise<boolean> {
  const statement = `SELECT 1 FROM information_schema.TRIGGERS
    WHERE EVENT_OBJECT_SCHEMA = DATABASE() AND EVENT_OBJECT_TABLE = ?`;
  return (await database.value(statement, [name])) !== undefined;
}
