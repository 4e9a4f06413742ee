import type { WriteMode } from '../../storage/commit/options.js';

interface MysqlOptions {
  /**
   * `mysql://user:password@host:port/database`. Without a password, `MYSQL_PWD` gives it.
   * Add `?ssl-ca=FILE` for TLS with that certificate authority.
   */
  readonly url: string;
}

/** Give `table` or `query`. */
export interface MysqlReadOptions extends MysqlOptions {
  /** A table or a view in the URL's database. */
  readonly table?: string;
  /** A `SELECT` in MySQL's own dialect. */
  readonly query?: string;
  /** An integer column, whose ranges are read in parallel. Default: the first column of the table's primary key. */
  readonly partitionColumn?: string;
}

export interface MysqlWriteOptions extends MysqlOptions {
  /** A table in the URL's database. It is created if it does not exist. */
  readonly table: string;
  /** Default: `error`. `upsert` updates the rows whose key the table holds already, and adds the rest. */
  readonly mode?: WriteMode | 'upsert';
  /** The primary key of a table that the write creates. In a table that exists, it must be a unique key. */
  readonly key?: string | readonly string[];
}
