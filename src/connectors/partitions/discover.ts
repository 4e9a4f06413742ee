import { type Field, sameName, typeName } from '../../base/data-type.js';
import { BrasaError } from '../../base/errors.js';
import { parseText } from '../../functions/cast/from-text.js';
import { codeSql } from '../../functions/render-scalar.js';
import { castSql, sql, text } from '../../kernel/sql.js';
import type { InputFile } from '../../storage/list-inputs.js';
import type { DriverEnvironment } from '../connector.js';
import { folderValues, layoutOf } from './folder-name.js';
import { inferFolderType } from './infer-type.js';

/** One value for each partition column, as the text that the kernel casts from. */
export type PartitionValues = readonly (string | null)[];

export interface Partitions {
  readonly fields: readonly Field[];
  /** By a file's path. */
  readonly values: ReadonlyMap<string, PartitionValues>;
}

export const NO_PARTITIONS: Partitions = { fields: [], values: new Map() };

/** The columns that the files' folders name. `given` types those that it has, and the rest are inferred. */
export async function discoverPartitions(
  files: readonly InputFile[],
  given: readonly Field[] | undefined,
  environment: DriverEnvironment,
): Promise<Partitions> {
  const folders = files.map(({ name }) => folderValues(name));
  const layouts = folders.map((values) => layoutOf(values.map(({ column }) => column)));
  const odd = layouts.findIndex((layout) => layout !== layouts[0]);
  const advice = 'or set { recursiveFileLookup: true } to ignore the names of folders.';
  if (odd >= 0) {
    throw new BrasaError(
      'input',
      `${files[0]?.path} is ${layouts[0]}, but ${files[odd]?.path} is ${layouts[odd]}.\nRead them apart, ${advice}`,
    );
  }
  const fields: Field[] = [];
  const columns: PartitionValues[] = [];
  for (const [place, { column }] of (folders[0] ?? []).entries()) {
    if (fields.some(({ name }) => sameName(name, column))) {
      throw new BrasaError('input', `${files[0]?.path} has two folders for "${column}". Rename one, ${advice}`);
    }
    const texts = folders.map((values) => values[place]?.value ?? null);
    const field = given?.find(({ name }) => sameName(name, column)) ?? inferField(column, texts, environment);
    fields.push(field);
    columns.push(await typedValues(field, texts, files, environment));
  }
  return { fields, values: new Map(files.map(({ path }, i) => [path, columns.map((values) => values[i] ?? null)])) };
}

function inferField(name: string, texts: PartitionValues, { notice }: DriverEnvironment): Field {
  const type = inferFolderType(texts);
  // Two digits are a month, a day or an hour.
  const padded = type.kind !== 'string' && texts.find((value) => /^0\d{2,}$/.test(value ?? ''));
  if (padded) notice(`The folder ${name}=${padded} is read as a number. To keep its zeros, give "${name}" as string.`);
  return { name, type };
}

async function typedValues(
  { name, type }: Field,
  texts: PartitionValues,
  files: readonly InputFile[],
  environment: DriverEnvironment,
): Promise<PartitionValues> {
  if (type.kind === 'string') return texts;
  const parsed = parseText(sql`v`, type, environment.timeZone);
  if (!parsed) throw new BrasaError('usage', `The partition column "${name}" cannot be of type ${typeName(type)}.`);
  const distinct = [...new Set(texts)].flatMap((value) => value || []);
  const query = sql`SELECT v, CAST(${castSql(codeSql(parsed), type)} AS VARCHAR) AS typed
    FROM unnest(CAST([${distinct.map(text)}] AS VARCHAR[])) AS folders(v)`;
  const kernel = await environment.kernel();
  const rows = await kernel.session((s) => s.rows<{ v: string; typed: string | null }>(query), environment.signal);
  const typed = new Map(rows.map((row) => [row.v, row.typed]));
  return texts.map((value, index) => {
    const found = value ? typed.get(value) : null;
    if (found || !value) return found ?? null;
    throw new BrasaError(
      'input',
      `${files[index]?.path}: the folder's value "${value}" is not a valid ${typeName(type)}.\n` +
        `Rename the folder, or give "${name}" another type in the schema.`,
    );
  });
}
