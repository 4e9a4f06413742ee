import { must } from '../base/errors.js';
import { castSql, joinSql, NOTHING, type Sql, sql, text } from '../kernel/sql.js';
import type { Code } from './code.js';
import type { Attribute, Frame, Literal, Scalar, SortKey, Template, WindowSpec, WrittenFrame } from './scalar.js';

/** A column's name in kernel SQL. Users' names appear only where rows enter and leave. */
export function columnSql({ id }: Pick<Attribute, 'id'>): Sql {
  return sql`c${id}`;
}

export function scalarSql(scalar: Scalar): Sql {
  switch (scalar.kind) {
    case 'reference':
      return columnSql(scalar);
    case 'literal':
      return literalSql(scalar);
    case 'call':
    case 'aggregate': {
      const body = templateSql(scalar.template, scalar.args.map(scalarSql));
      return scalar.type.kind === 'boolean' ? sql`(${body})` : castSql(body, scalar.type);
    }
    case 'window': {
      const over = windowSql(must(scalar.over, 'a window'));
      return castSql(sql`${templateSql(scalar.template, scalar.args.map(scalarSql))} OVER (${over})`, scalar.type);
    }
  }
}

export function templateSql(template: Template, args: readonly Sql[]): Sql {
  return joinSql(
    template.map((piece) => (typeof piece === 'number' ? must(args[piece], 'an argument') : piece)),
    NOTHING,
  );
}

/** The SQL of code that is no part of a plan, such as a cast that a file format uses. */
export function codeSql({ pieces }: Code): Sql {
  const rendered = pieces.map((piece) => (typeof piece === 'string' ? piece : scalarSql(piece)));
  return joinSql(rendered, NOTHING);
}

export function sortKeySql({ value, descending, nullsFirst }: SortKey): Sql {
  return sql`${scalarSql(value)} ${descending ? sql`DESC` : sql`ASC`} NULLS ${nullsFirst ? sql`FIRST` : sql`LAST`}`;
}

export function windowSql({ partitionBy, orderBy, frame }: WindowSpec): Sql {
  const partition = partitionBy.length > 0 ? sql`PARTITION BY ${partitionBy.map(scalarSql)}` : NOTHING;
  const order = orderBy.length > 0 ? sql` ORDER BY ${orderBy.map(sortKeySql)}` : NOTHING;
  return sql`${partition}${order}${frame ? frameSql(frame) : NOTHING}`;
}

function frameSql(frame: Frame | WrittenFrame): Sql {
  if ('clause' in frame) return sql` ${frame.clause}`;
  const { unit, start, end } = frame;
  const bound = (offset: number | null, open: Sql): Sql => {
    if (offset === null) return sql`UNBOUNDED ${open}`;
    if (offset === 0) return sql`CURRENT ROW`;
    return sql`${Math.abs(offset)} ${offset < 0 ? sql`PRECEDING` : sql`FOLLOWING`}`;
  };
  return sql` ${unit === 'rows' ? sql`ROWS` : sql`RANGE`} BETWEEN ${bound(start, sql`PRECEDING`)} AND ${bound(end, sql`FOLLOWING`)}`;
}

function literalSql({ value, type }: Literal): Sql {
  if (value === null) return castSql(sql`NULL`, type);
  if (type.kind === 'binary') return sql`unhex(${text(String(value))})`;
  return castSql(text(Object.is(value, -0) ? '-0.0' : String(value)), type);
}
