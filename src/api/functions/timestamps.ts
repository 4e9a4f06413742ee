import { type Column, type ColumnLike, callColumn } from '../column.js';
import { call, type NumberLike, type Unary, unary } from './call.js';
import { lit } from './columns.js';
import type { TextLike } from './strings.js';

type Instant = Column<Date | null>;

const DEFAULT_PATTERN = 'yyyy-MM-dd HH:mm:ss';

/** The instant that many seconds after 1970 began, in UTC. The seconds may have a fraction. */
export const timestampSeconds: Unary<Date> = unary('timestampSeconds');
/** The instant that many milliseconds after 1970 began, in UTC. */
export const timestampMillis: Unary<Date> = unary('timestampMillis');
/** The instant that many microseconds after 1970 began, in UTC. */
export const timestampMicros: Unary<Date> = unary('timestampMicros');
/** Whole seconds since 1970 began, in UTC. */
export const unixSeconds: Unary<number> = unary('unixSeconds');
/** Whole milliseconds since 1970 began, in UTC. */
export const unixMillis: Unary<number> = unary('unixMillis');
/** Microseconds since 1970 began, in UTC. */
export const unixMicros: Unary<number> = unary('unixMicros');

/** When the query began. Every row gets the same value. */
export function currentTimestamp(): Column<Date> {
  return call('currentTimestamp');
}

/** The day on which the query began, in the session's time zone. */
export function currentDate(): Column<string> {
  return call('currentDate');
}

/** Converts to a date, by a pattern such as `'dd/MM/yyyy'` or else as `cast` does. Text that does not fit is an error. */
export function toDate(column: ColumnLike, pattern?: string): Column<string | null> {
  return callColumn('toDate', [column], { pattern });
}

/** Converts to a timestamp, as `toDate` does to a date. Text without an offset is in the session's time zone. */
export function toTimestamp(column: ColumnLike, pattern?: string): Instant {
  return callColumn('toTimestamp', [column], { pattern });
}

/** `toTimestamp`, giving null for text that does not fit. */
export function tryToTimestamp(column: ColumnLike, pattern?: string): Instant {
  return callColumn('tryToTimestamp', [column], { pattern });
}

/** Whole seconds since 1970 of a timestamp, of text read by a pattern, or of now. */
export function unixTimestamp(
  column: ColumnLike = currentTimestamp(),
  pattern = DEFAULT_PATTERN,
): Column<number | null> {
  return callColumn('unixTimestamp', [column], { pattern });
}

/** A date or a timestamp as text, by a pattern such as `'yyyy-MM'`, in the session's time zone. */
export function dateFormat(column: ColumnLike, pattern: string): Column<string | null> {
  return call('dateFormat', column, lit(pattern));
}

/** Seconds since 1970 as text, in the session's time zone. */
export function fromUnixtime(column: ColumnLike, pattern = DEFAULT_PATTERN): Column<string | null> {
  return call('fromUnixtime', column, lit(pattern));
}

/** Moves a timestamp forwards by the offset that a zone, such as `'Europe/Madrid'`, has at that instant. */
export function fromUtcTimestamp(column: ColumnLike, zone: TextLike): Instant {
  return call('fromUtcTimestamp', column, lit(zone));
}

/** The inverse of `fromUtcTimestamp`. */
export function toUtcTimestamp(column: ColumnLike, zone: TextLike): Instant {
  return call('toUtcTimestamp', column, lit(zone));
}

/** The instant at which a clock in the session's time zone shows this. */
export function makeTimestamp(
  ...parts: [
    year: NumberLike,
    month: NumberLike,
    day: NumberLike,
    hour: NumberLike,
    minute: NumberLike,
    second: NumberLike,
  ]
): Instant {
  return call('makeTimestamp', ...parts);
}
