export type { CollectOptions } from './api/actions.js';
export type { JoinKind } from './api/arguments/join-kind.js';
export type { Schema, SchemaField } from './api/arguments/schema.js';
export type { Bookmark, Catalog, TableReadOptions } from './api/catalog.js';
export type { Column, ColumnLike } from './api/column.js';
export { connect } from './api/connect.js';
export type { Context } from './api/context.js';
export { broadcast, type DataFrame, type DropNullOptions } from './api/data-frame.js';
export { defineJob, type JobDefinition, type Param } from './api/define-job.js';
export * from './api/functions/index.js';
export type { GroupedData } from './api/grouped.js';
export type { DataFrameReader } from './api/reader.js';
export type { SqlParameters } from './api/sql.js';
export type { DataStreamReader } from './api/stream-reader.js';
export type { DataStreamWriter, StreamOptions } from './api/stream-writer.js';
export type { Columns } from './api/types/row-types.js';
export type { RowOf } from './api/types/type-names.js';
export { type MapPartitionsOptions, type UdfOptions, udf } from './api/udf.js';
export { Window, type WindowSpec } from './api/window.js';
export type { DataFrameWriter } from './api/writer.js';
export type { Duration } from './base/duration.js';
export { BrasaError, type ErrorCode } from './base/errors.js';
export type { Crawled, CrawlOptions } from './catalog/crawl/crawl.js';
export type { Table } from './catalog/tables.js';
export type {
  KafkaOffsets,
  KafkaOptions,
  KafkaReadOptions,
  KafkaStreamOptions,
  KafkaWriteOptions,
} from './connectors/kafka/options.js';
export type { MysqlReadOptions, MysqlWriteOptions } from './connectors/mysql/options.js';
export type {
  CsvReadOptions,
  CsvWriteOptions,
  JsonReadOptions,
  JsonWriteOptions,
  ParquetReadOptions,
  ParquetWriteOptions,
} from './connectors/options.js';
export type { ShowOptions } from './driver/print/show.js';
export type { ConnectOptions } from './driver/settings.js';
export type { SaveTableOptions } from './driver/tables/save-table.js';
export type { StreamProgress } from './monitor/profile.js';
export type { RunReport } from './monitor/run-report.js';
export type { WriteMode } from './storage/commit/options.js';
export type { StreamingQuery } from './streaming/streaming-query.js';
