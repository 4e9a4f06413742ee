import { BrasaError } from '../../base/errors.js';
import { checkOptionNames, flagOption } from '../../base/options.js';
import { codeSql } from '../../functions/render-scalar.js';
import { writeObject } from '../../functions/text/json.js';
import { identifier, sql } from '../../kernel/sql.js';
import { fileSink, SINK_OPTIONS } from '../files/file-sink.js';

export const sink = fileSink<{ readonly timeZone: string; readonly keepsNulls: boolean }>({
  name: 'json',
  configure(options, _, timeZone) {
    checkOptionNames(options, [...SINK_OPTIONS, 'ignoreNullFields'], 'write.json');
    return { timeZone, keepsNulls: flagOption(options, 'ignoreNullFields') === false };
  },
  extension: () => '.json',
  copy(columns, options) {
    const refuse = (reason: string): never => {
      throw new BrasaError('internal', reason);
    };
    const fields = columns.map((field) => ({ ...field, value: identifier(field.name) }));
    const line = codeSql(writeObject(fields, { ...options, keepsMicroseconds: true, refuse }));
    // The kernel's JSON writer rounds decimals to doubles, so the lines are made here and written as they are.
    const parameters = sql`FORMAT csv, HEADER false, QUOTE '', ESCAPE '', DELIMITER '\t', COMPRESSION 'none'`;
    return { values: [line], parameters };
  },
});
