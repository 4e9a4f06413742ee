import { DATE, DOUBLE, INT, TIMESTAMP } from '../../base/data-type.js';
import { type Sql, sql, text } from '../../kernel/sql.js';
import { type Code, code, kernelCast, type Part } from '../code.js';
import type { FunctionDefinition } from '../definition.js';
import { roundDouble } from '../math/rounding.js';
import type { Scalar } from '../scalar.js';
import { type Binding, constant, date, define, type Family, int, string, timestamp } from '../signature.js';
import { fromLocal, toLocal } from './time-zone.js';

const DATE_UNITS = ['year', 'quarter', 'month', 'week'];
const CLOCK_UNITS = ['day', 'hour', 'minute', 'second', 'millisecond', 'microsecond'];
const UNIT_SYNONYMS: Readonly<Record<string, string>> = {
  yyyy: 'year',
  yy: 'year',
  mon: 'month',
  mm: 'month',
  dd: 'day',
};
const WEEKDAYS = ['monday', 'tuesday', 'wednesday', 'thursday', 'friday', 'saturday', 'sunday'];

function ofDate(build: (day: Scalar) => Code): FunctionDefinition {
  return define([date], ([day], f) => f.total(INT)`${build(day)}`);
}

function ofClock(kernelName: Sql): FunctionDefinition {
  return define([timestamp], ([instant], f) => f.total(INT)`${kernelName}(${toLocal(instant, f.timeZone)})`);
}

function unitOf(value: Scalar, units: readonly string[], f: Binding): string {
  const written = constant(value, 'the unit', f).toLowerCase();
  const unit = UNIT_SYNONYMS[written] ?? written;
  return units.includes(unit) ? unit : f.refuse(`the unit must be one of ${units.join(', ')}.`);
}

function dateTrunc([name, instant]: [Scalar, Scalar], f: Binding): Scalar {
  const unit = unitOf(name, [...DATE_UNITS, ...CLOCK_UNITS], f);
  const local = toLocal(instant, f.timeZone);
  const start = kernelCast(code`date_trunc(${text(unit)}, ${local})`, TIMESTAMP);
  if (f.timeZone === 'UTC' || CLOCK_UNITS.indexOf(unit) < 1) return f.total(TIMESTAMP)`${fromLocal(start, f.timeZone)}`;
  // An hour that the clock shows twice keeps its own offset.
  return f.total(TIMESTAMP)`${instant} - (${local} - ${start})`;
}

function monthsBetween(instants: [Scalar, Scalar], f: Binding): Scalar {
  const [a, b] = instants.map((instant) => toLocal(instant, f.timeZone)) as [Code, Code];
  const isLast = (time: Part): Code => code`day(${time}) = day(last_day(${time}))`;
  const months = code`((year(${a}) - year(${b})) * 12 + month(${a}) - month(${b}))`;
  // A day's seconds are those that have passed since midnight, whatever the clock has done meanwhile.
  const [end, start] = instants.map((instant) => {
    const day = f.cast(instant, DATE);
    return code`(day(${day}) * 86400 + date_sub('second', ${f.cast(day, TIMESTAMP)}, ${instant}))`;
  }) as [Code, Code];
  const seconds = code`(${end} - ${start})`;
  const exact = f.total(DOUBLE)`CASE WHEN day(${a}) = day(${b}) OR ${isLast(a)} AND ${isLast(b)} THEN ${months}
    ELSE ${months} + ${seconds} / 2678400e0 END`;
  return f.options.roundOff === false ? exact : f.total(DOUBLE)`${roundDouble(exact, 8, 'up')}`;
}

export const dates: Family = {
  year: ofDate((day) => code`year(${day})`),
  quarter: ofDate((day) => code`quarter(${day})`),
  month: ofDate((day) => code`month(${day})`),
  day: ofDate((day) => code`day(${day})`),
  dayofmonth: ofDate((day) => code`day(${day})`),
  dayofyear: ofDate((day) => code`dayofyear(${day})`),
  dayofweek: ofDate((day) => code`dayofweek(${day}) + 1`),
  weekday: ofDate((day) => code`isodow(${day}) - 1`),
  weekofyear: ofDate((day) => code`weekofyear(${day})`),
  hour: ofClock(sql`hour`),
  minute: ofClock(sql`minute`),
  second: ofClock(sql`second`),
  dateAdd: define([date, int], ([day, days], f) => f.call(DATE)`${day} + ${days}`),
  dateSub: define([date, int], ([day, days], f) => f.call(DATE)`${day} - ${days}`),
  datediff: define([date, date], ([end, start], f) => f.call(INT)`${end} - ${start}`),
  addMonths: define([date, int], ([day, months], f) => f.call(DATE)`${day} + to_months(${months})`),
  monthsBetween: define([timestamp, timestamp], monthsBetween),
  lastDay: define([date], ([day], f) => f.total(DATE)`last_day(${day})`),
  nextDay: define([date, string], ([day, name], f) => {
    const written = constant(name, 'the day of the week', f).toLowerCase();
    const index = WEEKDAYS.findIndex((full) => [full, full.slice(0, 2), full.slice(0, 3)].includes(written));
    if (index < 0) f.refuse(`the day of the week must be a name such as 'Mon' or 'Monday'.`);
    return f.total(DATE)`${day} + CAST((${index + 7} - isodow(${day})) % 7 + 1 AS INTEGER)`;
  }),
  trunc: define([date, string], ([day, unit], f) => {
    return f.total(DATE)`date_trunc(${text(unitOf(unit, DATE_UNITS, f))}, ${day})`;
  }),
  dateTrunc: define([string, timestamp], dateTrunc),
  makeDate: define([int, int, int], (parts, f) => f.call(DATE)`make_date(${parts})`),
};
