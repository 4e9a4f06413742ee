import { BIGINT, DATE, DOUBLE, isFloating, STRING, TIMESTAMP } from '../../base/data-type.js';
import { text } from '../../kernel/sql.js';
import { literal } from '../build-scalar.js';
import { epochSeconds } from '../cast/cast.js';
import { type Code, code, raise } from '../code.js';
import { castTo } from '../coerce.js';
import type { FunctionDefinition } from '../definition.js';
import type { Scalar } from '../scalar.js';
import {
  anything,
  type Binding,
  bigint,
  constant,
  define,
  double,
  type Family,
  int,
  integer,
  number,
  string,
  timestamp,
} from '../signature.js';
import { formatDate } from './format-date.js';
import { parseDate } from './parse-date.js';
import { fromLocal, toLocal } from './time-zone.js';

/** Without a pattern, or given a date or a timestamp, this is a cast. */
function toInstant(value: Scalar, f: Binding, lenient = false): Scalar {
  const pattern = f.options.pattern as string | undefined;
  if (pattern === undefined || value.type.kind === 'date' || value.type.kind === 'timestamp') {
    return castTo(value, TIMESTAMP, { timeZone: f.timeZone, lenient });
  }
  if (typeof pattern !== 'string') f.refuse(`the pattern must be text, such as 'dd/MM/yyyy'.`);
  const written = f.take(value, string, 0);
  const parsed = parseDate(written, pattern, f);
  if (lenient) return f.total(TIMESTAMP)`${parsed}`;
  const failure = raise`The text "${written}" does not fit the pattern ${text(pattern)}. Fix one of them, or use tryToTimestamp to get null.`;
  return f.call(TIMESTAMP)`coalesce(${parsed}, CASE WHEN ${written} IS NOT NULL THEN ${failure} END)`;
}

function now(f: Binding): Scalar {
  return literal(new Date(f.nowMs).toISOString().replace('T', ' ').replace('Z', ''), TIMESTAMP);
}

function shifting(shift: typeof toLocal, sign: 1 | -1): FunctionDefinition {
  return define([timestamp, string], ([instant, zone], f) => {
    if (zone.kind !== 'literal' || zone.value === null) return f.call(TIMESTAMP)`${shift(instant, code`${zone}`)}`;
    const name = String(zone.value);
    const [, side, hours, minutes = 0] = /^(?:UTC|GMT|UT)?([+-])(\d\d?)(?::?(\d\d))?$/.exec(name) ?? [];
    if (!side) return f.call(TIMESTAMP)`${shift(instant, name === 'Z' ? 'UTC' : name)}`;
    const offset = (side === '-' ? -sign : sign) * (Number(hours) * 60 + Number(minutes));
    return f.total(TIMESTAMP)`${instant} + to_minutes(${offset})`;
  });
}

function fromEpoch(microsPerUnit: number): FunctionDefinition {
  return define([integer], ([count], f) => {
    return f.call(TIMESTAMP)`make_timestamp(${f.cast(count, BIGINT)} * ${microsPerUnit})`;
  });
}

function sinceEpoch(build: (instant: Scalar) => Code): FunctionDefinition {
  return define([timestamp], ([instant], f) => f.total(BIGINT)`${build(instant)}`);
}

export const timestamps: Family = {
  currentTimestamp: define([], (_, f) => now(f)),
  currentDate: define([], (_, f) => f.cast(now(f), DATE)),
  toDate: define([anything], ([value], f) =>
    f.cast(f.options.pattern === undefined ? value : toInstant(value, f), DATE),
  ),
  toTimestamp: define([anything], ([value], f) => toInstant(value, f)),
  tryToTimestamp: define([anything], ([value], f) => toInstant(value, f, true)),
  unixTimestamp: define([anything], ([value], f) => {
    return f.total(BIGINT)`epoch_us(${toInstant(value, f)}) // 1000000`;
  }),
  dateFormat: define([timestamp, string], ([instant, pattern], f) => {
    return f.total(STRING)`${formatDate(instant, constant(pattern, 'the pattern', f), f)}`;
  }),
  fromUnixtime: define([bigint, string], ([seconds, pattern], f) => {
    return f.total(STRING)`${formatDate(f.cast(seconds, TIMESTAMP), constant(pattern, 'the pattern', f), f)}`;
  }),
  timestampSeconds: define([number], ([seconds], f) => {
    if (!isFloating(seconds.type)) return f.cast(seconds, TIMESTAMP);
    return f.cast(f.total(DOUBLE)`CASE WHEN isfinite(${seconds}) THEN ${seconds} END`, TIMESTAMP);
  }),
  timestampMillis: fromEpoch(1000),
  timestampMicros: fromEpoch(1),
  unixSeconds: sinceEpoch(epochSeconds),
  unixMillis: sinceEpoch((instant) => code`epoch_us(date_trunc('millisecond', ${instant})) // 1000`),
  unixMicros: sinceEpoch((instant) => code`epoch_us(${instant})`),
  fromUtcTimestamp: shifting(toLocal, 1),
  toUtcTimestamp: shifting(fromLocal, -1),
  makeTimestamp: define([int, int, int, int, int, double], (parts, f) => {
    const hour = parts[3];
    const local = f.call(TIMESTAMP)`CASE WHEN ${hour} = 24 THEN ${raise`There is no hour 24: hours run from 0 to 23.`}
      ELSE make_timestamp(${parts}) END`;
    return f.total(TIMESTAMP)`${fromLocal(local, f.timeZone)}`;
  }),
};
