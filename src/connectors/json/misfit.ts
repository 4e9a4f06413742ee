import { typeName } from '../../base/data-type.js';
import { BrasaError } from '../../base/errors.js';
import type { Session } from '../../kernel/kernel.js';
import { sql } from '../../kernel/sql.js';
import { outlineOf, rowShape } from './infer.js';
import { type JsonPart, numberedRows } from './parts.js';
import { jsonError, MAX_RECORD_BYTES, TOO_LONG } from './records.js';
import { type JsonScan, linesSql, rowSql } from './rows-query.js';
import { typeOf } from './shape.js';

const SHOWN_CHARACTERS = 80;

/** The error for the first row of a part that cannot be read, with its line. */
export async function findMisfit(
  scan: JsonScan,
  part: JsonPart & { readonly local: string },
  session: Session,
  signal: AbortSignal,
): Promise<BrasaError | undefined> {
  const { parsed, fits, columns } = rowSql(scan);
  const values = columns.map((column) => sql`CASE WHEN NOT (${column.fits}) THEN ${column.json} END`);
  const [misfit] = await session
    .rows<{ place: number; texts: (string | null)[] }>(
      sql`SELECT place, CAST([${values}] AS VARCHAR[]) AS texts
        FROM (SELECT ${parsed}, row_number() OVER () AS place FROM ${linesSql([part.local])}) WHERE NOT (${fits}) LIMIT 1`,
    )
    .catch((error: BrasaError) => {
      if (error.message.includes('maximum_object_size')) return [{ place: Number.POSITIVE_INFINITY, texts: [] }];
      throw error;
    });
  if (!misfit) return undefined;
  let place = 0;
  for await (const { bytes, line } of numberedRows(part, signal)) {
    if (bytes.length > MAX_RECORD_BYTES) return jsonError(part.file.path, line, TOO_LONG);
    if (++place < misfit.place) continue;
    const index = misfit.texts.findIndex((value) => value !== null);
    const column = columns[index];
    const problem =
      column &&
      `column "${column.name}" holds ${shortened(misfit.texts[index] ?? '')}, which is not a valid ` +
        `${typeName(typeOf(column.shape))}.\nFix the file, or give the column another type in a schema.`;
    return jsonError(part.file.path, line, (!scan.isGiven && faultOf(bytes)) || problem || invalid(bytes, part));
  }
  return undefined;
}

/** What keeps a valid row from having a shape. */
function faultOf(row: Buffer): string | undefined {
  try {
    rowShape(outlineOf(row));
    return undefined;
  } catch (error) {
    if (!(error instanceof BrasaError)) throw error;
    return error.message.includes('not valid JSON') ? undefined : error.message;
  }
}

function invalid(row: Buffer, { file }: JsonPart): string {
  const advice = file.isLines ? 'Fix the file, or set { multiLine: true } if its objects span lines.' : 'Fix the file.';
  return `this is not a valid JSON object in UTF-8: ${shortened(row.toString().replace(/\p{Cc}+/gu, ' '))}\n${advice}`;
}

function shortened(value: string): string {
  return value.length > SHOWN_CHARACTERS ? `${value.slice(0, SHOWN_CHARACTERS)}…` : value;
}
