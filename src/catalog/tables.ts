import { type Field, typeName } from '../base/data-type.js';
import { BrasaError } from '../base/errors.js';
import { didYouMean } from '../base/nearest.js';
import { parseType } from '../base/parse-type.js';
import { displayName, keyOf, type TableName, tableKey } from './names.js';
import { Records } from './records.js';

export interface TableColumn {
  readonly name: string;
  readonly type: string;
}

/** A file that queries of its table leave out, for as long as it stays unchanged. */
export interface SkippedFile {
  readonly path: string;
  readonly version: string;
  readonly reason: string;
}

/** A table as the catalog describes it. */
export interface Table extends TableName {
  /** A folder, or one file. */
  readonly location: string;
  readonly format: string;
  /** The options of the format's reader. */
  readonly options: Readonly<Record<string, unknown>>;
  /** The separators that the crawler found in CSV files. */
  readonly separators: readonly string[];
  /** The types that a crawl was given for some columns, in place of those that it would infer. */
  readonly types?: Readonly<Record<string, string>>;
  /** Partition columns come last. */
  readonly columns: readonly TableColumn[];
  readonly partitionBy: readonly string[];
  /** The partition folders and the size, as of the last crawl or write. Queries find newer files too. */
  readonly partitions: readonly string[];
  readonly files: number;
  readonly bytes: number;
  readonly skipped: readonly SkippedFile[];
}

/** A reader's error names the file already. */
export function describeSkip({ path, reason }: SkippedFile): string {
  return reason.startsWith(path) ? reason : `${path}: ${reason}`;
}

export interface TableRecord extends Table {
  /** The versions of the files that are known to fit the columns, by name. A crawl does not open them again. */
  readonly examined: readonly (readonly [name: string, version: string])[];
}

export class Tables {
  private readonly records: Records<TableRecord>;

  constructor(readonly catalog: string) {
    this.records = new Records(catalog, 'tables');
  }

  list(database?: string): Promise<TableRecord[]> {
    return this.records.all(database === undefined ? '' : `database=${keyOf(database)}`);
  }

  async databases(): Promise<string[]> {
    return [...new Map((await this.list()).map(({ database }) => [keyOf(database), database])).values()];
  }

  /** For a person, who may have mistyped the name of a database that shows nothing. */
  async listOrSay(database: string | undefined, notice: (line: string) => void): Promise<TableRecord[]> {
    const tables = await this.list(database);
    if (database !== undefined && tables.length === 0)
      notice(`The catalog has no database "${database}".${didYouMean(database, await this.databases())}`);
    return tables;
  }

  /** A database keeps the letter case that its first table gave it. */
  async spellingOf(database: string): Promise<string> {
    return (await this.list(database))[0]?.database ?? database;
  }

  find(name: TableName): Promise<TableRecord | undefined> {
    return this.records.get(tableKey(name));
  }

  async get(name: TableName): Promise<TableRecord> {
    const table = await this.find(name);
    if (table) return table;
    const known = await this.list();
    const namesake = known.find((other) => keyOf(other.name) === keyOf(name.name));
    const advice = namesake
      ? ` Did you mean ${displayName(namesake)}?`
      : didYouMean(displayName(name), known.map(displayName)) ||
        (known.length > 0 ? ' "brasa catalog list" names its tables.' : ' It is empty: "brasa crawl" adds tables.');
    throw new BrasaError('analysis', `There is no table ${displayName(name)} in the catalog ${this.catalog}.${advice}`);
  }

  update(name: TableName, change: Parameters<Records<TableRecord>['update']>[1]): Promise<void> {
    return this.records.update(tableKey(name), change);
  }
}

export function fieldsOf({ columns }: Table): Field[] {
  return columns.map(({ name, type }) => ({ name, type: parseType(type) }));
}

export function columnsOf(fields: readonly Field[]): TableColumn[] {
  return fields.map(({ name, type }) => ({ name, type: typeName(type) }));
}
