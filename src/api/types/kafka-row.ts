import type { RowOfSchema } from '../arguments/schema.js';

type Columns = {
  key: 'binary';
  value: 'binary';
  topic: 'string';
  partition: 'int';
  offset: 'bigint';
  timestamp: 'timestamp';
};
type Headers = { headers: 'array<struct<key:string,value:binary>>' };

/** The row of a Kafka source that has these options. */
export type KafkaRow<Options> = RowOfSchema<Options extends { includeHeaders: true } ? Columns & Headers : Columns>;
