import { type Column, type ColumnLike, callColumn } from '../column.js';
import { call, type NumberLike, type Unary, unary } from './call.js';
import { lit } from './columns.js';

/** A date, as `'YYYY-MM-DD'`. */
type Day = Column<string | null>;

/** The year. */
export const year: Unary<number> = unary('year');
/** The quarter, from 1 to 4. */
export const quarter: Unary<number> = unary('quarter');
/** The month, from 1 to 12. */
export const month: Unary<number> = unary('month');
/** The day of the month. */
export const day: Unary<number> = unary('day');
/** The same as `day`. */
export const dayofmonth: Unary<number> = unary('dayofmonth');
/** The day of the year, from 1. */
export const dayofyear: Unary<number> = unary('dayofyear');
/** The day of the week, from 1 for Sunday to 7 for Saturday. */
export const dayofweek: Unary<number> = unary('dayofweek');
/** The day of the week, from 0 for Monday to 6 for Sunday. */
export const weekday: Unary<number> = unary('weekday');
/** The ISO week, from 1 to 53. */
export const weekofyear: Unary<number> = unary('weekofyear');
/** The hour in the session's time zone, from 0 to 23. */
export const hour: Unary<number> = unary('hour');
/** The minute. */
export const minute: Unary<number> = unary('minute');
/** The second, without its fraction. */
export const second: Unary<number> = unary('second');
/** The last day of the month. */
export const lastDay: Unary<string> = unary('lastDay');

/** The date that many days later. */
export function dateAdd(column: ColumnLike, days: NumberLike): Day {
  return call('dateAdd', column, days);
}

/** The date that many days earlier. */
export function dateSub(column: ColumnLike, days: NumberLike): Day {
  return call('dateSub', column, days);
}

/** The number of days from `start` to `end`. */
export function datediff(end: ColumnLike, start: ColumnLike): Column<number | null> {
  return call('datediff', end, start);
}

/** The date that many months later, or the month's last day if it has no such day. */
export function addMonths(column: ColumnLike, months: NumberLike): Day {
  return call('addMonths', column, months);
}

/** The months from `start` to `end`. A part of a month counts in 31sts, to 8 digits unless `roundOff` is false. */
export function monthsBetween(end: ColumnLike, start: ColumnLike, roundOff = true): Column<number | null> {
  return callColumn('monthsBetween', [end, start], { roundOff });
}

/** The first later date that falls on this day of the week, such as `'Mon'`. */
export function nextDay(column: ColumnLike, dayOfWeek: string): Day {
  return call('nextDay', column, lit(dayOfWeek));
}

/** The first day of the `'year'`, `'quarter'`, `'month'` or `'week'`. */
export function trunc(column: ColumnLike, unit: string): Day {
  return call('trunc', column, lit(unit));
}

/** The first instant of a unit from `'year'` to `'microsecond'`, in the session's time zone. */
export function dateTrunc(unit: string, column: ColumnLike): Column<Date | null> {
  return call('dateTrunc', lit(unit), column);
}

/** A date from its year, month and day. One that does not exist is an error. */
export function makeDate(...parts: [year: NumberLike, month: NumberLike, day: NumberLike]): Day {
  return call('makeDate', ...parts);
}
