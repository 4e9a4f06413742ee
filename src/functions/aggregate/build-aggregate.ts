import { BIGINT, type DataType } from '../../base/data-type.js';
import { type Sql, sql, text } from '../../kernel/sql.js';
import { literal } from '../build-scalar.js';
import { type Code, code, type Part, toTemplate } from '../code.js';
import type { Aggregate, Scalar } from '../scalar.js';

export interface Split {
  readonly partial: Code;
  readonly state: DataType;
  merge(state: Scalar): Code;
  /** Makes one state of many. Without it, a stream cannot keep the aggregate. */
  combine?(state: Scalar): Code;
}

export function aggregate(name: string, type: DataType, body: Code, split?: Split | 'distinct'): Aggregate {
  const whole = { kind: 'aggregate', name, type, ...toTemplate(body) } as const;
  if (typeof split !== 'object') return split ? { ...whole, split } : whole;
  const partial = toTemplate(split.partial, whole.args).template;
  const merge = toTemplate(split.merge(literal(null, split.state))).template;
  const combine = split.combine && toTemplate(split.combine(literal(null, split.state))).template;
  return { ...whole, split: { partial, state: split.state, merge, ...(combine && { combine }) } };
}

/** An aggregate whose partial results are merged by the same function. */
export function selfMerging(name: string, kernelName: Sql, value: Scalar, type: DataType, state = type): Aggregate {
  const apply = (input: Scalar): Code => code`${kernelName}(${input})`;
  return aggregate(name, type, apply(value), { partial: apply(value), state, merge: apply, combine: apply });
}

/** Counts the values that are not null, or with no value every row. */
export function countOf(value?: Scalar): Aggregate {
  const body = code`count(${value ?? sql`*`})`;
  const merge = (n: Scalar): Code => code`coalesce(sum(${n}), 0)`;
  return aggregate('count', BIGINT, body, { partial: body, state: BIGINT, merge, combine: merge });
}

export function structOf(fields: Readonly<Record<string, DataType>>): DataType {
  return { kind: 'struct', fields: Object.entries(fields).map(([name, type]) => ({ name, type })) };
}

export function fieldOf(struct: Part, name: string): Code {
  return code`struct_extract(${struct}, ${text(name)})`;
}

/** Combines the states of a mean. */
export function addTotals(state: Scalar): Code {
  return code`struct_pack(total := sum(${fieldOf(state, 'total')}), n := sum(${fieldOf(state, 'n')}))`;
}
