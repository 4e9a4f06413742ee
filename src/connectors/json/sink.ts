import type { Field } from '../../base/data-type.js';
import { BrasaError } from '../../base/errors.js';
import { checkOptionNames } from '../../base/options.js';
import { codeSql } from '../../functions/render-scalar.js';
import { writeObject } from '../../functions/text/json.js';
import { identifier, sql, text } from '../../kernel/sql.js';
import type { DriverEnvironment, Sink, SinkSpec } from '../connector.js';
import { type FileFormat, fileWriter, openFileSink, SINK_OPTIONS } from '../files/file-sink.js';
import { flagOption } from '../files/option-values.js';

const json: FileFormat<{ readonly timeZone: string; readonly keepsNulls: boolean }> = {
  name: 'json',
  extension: () => '.json',
  async writeFile(query, path, options, session, columns) {
    const refuse = (reason: string): never => {
      throw new BrasaError('internal', reason);
    };
    const fields = columns.map((field) => ({ ...field, value: identifier(field.name) }));
    const line = codeSql(writeObject(fields, { ...options, keepsMicroseconds: true, refuse }));
    // The kernel's JSON writer rounds decimals to doubles, so the lines are made here and written as they are.
    const [result] = await session.rows<{ Count: number }>(
      sql`COPY (SELECT ${line} FROM (${query})) TO ${text(path)}
        (FORMAT csv, HEADER false, QUOTE '', ESCAPE '', DELIMITER '\t', COMPRESSION 'none', USE_TMP_FILE false)`,
    );
    return result?.Count ?? 0;
  },
};

export const writer = fileWriter(json);

export async function openSink(
  spec: SinkSpec,
  schema: readonly Field[],
  environment: DriverEnvironment,
): Promise<Sink | undefined> {
  checkOptionNames(spec.options, [...SINK_OPTIONS, 'ignoreNullFields'], 'write.json');
  const keepsNulls = flagOption(spec.options, 'ignoreNullFields') === false;
  return openFileSink(json, { timeZone: environment.timeZone, keepsNulls }, { spec, schema, environment });
}
