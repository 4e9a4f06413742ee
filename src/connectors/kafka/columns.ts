import type { DataType, Field } from '../../base/data-type.js';
import { parseSchema, parseType } from '../../base/parse-type.js';

export const HEADERS: DataType = parseType('array<struct<key:string,value:binary>>');

export function recordFields(includeHeaders: boolean): Field[] {
  const fields = parseSchema(
    'key binary, value binary, topic string, partition int, offset bigint, timestamp timestamp',
  );
  return includeHeaders ? [...fields, { name: 'headers', type: HEADERS }] : fields;
}
