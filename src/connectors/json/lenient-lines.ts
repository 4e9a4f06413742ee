import { mapConcurrently } from '../../base/concurrently.js';
import { type Field, STRING } from '../../base/data-type.js';
import { must } from '../../base/errors.js';
import { checkOptionNames } from '../../base/options.js';
import { bindFunction } from '../../functions/registry.js';
import { columnSql, scalarSql } from '../../functions/render-scalar.js';
import { reference } from '../../functions/scalar.js';
import { identifier, sql } from '../../kernel/sql.js';
import type { SourceSpec } from '../../logical/source.js';
import { readRange } from '../../storage/read-range.js';
import type { Connector, DriverEnvironment, Source } from '../connector.js';
import { saveCopy } from '../files/local-copy.js';
import { alignCuts, lineStart } from '../files/text-parts.js';
import { fileReader, itemsOrAny } from '../partitions/reader.js';
import { FILE_OPTIONS, openFileSource } from '../partitions/source.js';
import { MALFORMED, MALFORMED_FIELD } from '../stream-source.js';
import { type JsonPart, localLines, scanSplits } from './parts.js';
import { linesSql } from './rows-query.js';
import { openText } from './text.js';

interface LinesScan {
  readonly columns: readonly Field[];
  readonly timeZone: string;
}

const GUESSED_LINE_BYTES = 100;
const OPENING_BRACE = 0x7b;

/** JSON lines as a stream reads them: each as `fromJson` would, and a line that is no object marked, not refused. */
function openSource(spec: SourceSpec, environment: DriverEnvironment): Promise<Source> {
  checkOptionNames(spec.options, FILE_OPTIONS, 'readStream.json');
  return openFileSource(spec, environment, async (set) => {
    // A file that starts otherwise may be compressed or have a byte order mark, and is decoded whole.
    const files = await mapConcurrently(set.files, async (file) => ({
      ...file,
      byLine: true,
      isWindows1252: false,
      isLines: (await readRange(file.path, 0, 1))[0] === OPENING_BRACE,
    }));
    const bytes = files.reduce((sum, file) => sum + file.bytes, 0);
    return {
      schema: [...must(set.given, 'a schema'), MALFORMED_FIELD],
      estimate: { bytes, rows: Math.ceil(bytes / GUESSED_LINE_BYTES) },
      plan: async ({ columns, splitBytes }, pruned) => ({
        reader: 'lenient-json',
        settings: { columns, timeZone: environment.timeZone } satisfies LinesScan,
        splits: scanSplits(files, pruned, splitBytes),
      }),
    };
  });
}

const reader = fileReader<LinesScan, JsonPart>(async ({ columns, timeZone }, given, environment, folders) => {
  const parts = await alignCuts(given, lineStart);
  const paths = await mapConcurrently(parts, async (part) => {
    if (part.file.isLines) return localLines(part, environment);
    return saveCopy((await openText(part.file, environment.signal)).chunks, environment);
  });
  const line = reference({ id: 0, name: 'line', type: STRING });
  const fields = columns.filter(({ name }) => name !== MALFORMED);
  const options = { type: { kind: 'struct', fields } };
  const context = { name: 'fromJson', options, argNames: ['line'], timeZone, nowMs: 0, rowId: () => line };
  const parsed = fields.length > 0 ? scalarSql(bindFunction([line], context)) : sql`NULL`;
  const items = [sql`CAST(json AS VARCHAR) AS ${columnSql(line)}`, ...folders.items(parts.map(({ file }) => file))];
  const values = columns.map(({ name }) =>
    name === MALFORMED
      ? sql`NOT coalesce(starts_with(${columnSql(line)}, '{'), false)`
      : sql`parsed.${identifier(name)}`,
  );
  return {
    query: sql`SELECT ${itemsOrAny([...values, ...folders.names])}
      FROM (SELECT *, ${parsed} AS parsed FROM (SELECT ${items} FROM ${linesSql(paths)}))`,
  };
});

export const connector: Connector = { openSource, reader };
