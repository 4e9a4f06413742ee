import { BIGINT, type DataType } from '../../base/data-type.js';
import { type Sql, sql } from '../../kernel/sql.js';
import { literal } from '../build-scalar.js';
import { type Code, code, type Part, toTemplate } from '../code.js';
import type { Aggregate, Scalar } from '../scalar.js';
import { type KernelCall, PARTIAL_AGGREGATES, type Split } from './partial-aggregates.js';

export function aggregate(name: string, type: DataType, body: Code, split?: Split | 'distinct'): Aggregate {
  const whole = { kind: 'aggregate', name, type, ...toTemplate(body) } as const;
  if (typeof split !== 'object') return split ? { ...whole, split } : whole;
  const partial = toTemplate(split.partial, whole.args).template;
  const merge = toTemplate(split.merge(literal(null, split.state))).template;
  const combine = split.combine && toTemplate(split.combine(literal(null, split.state))).template;
  return { ...whole, split: { partial, state: split.state, merge, ...(combine && { combine }) } };
}

/** One of the kernel's aggregates, in steps if `PARTIAL_AGGREGATES` has it. */
export function kernelAggregate(
  name: string,
  kernelName: Sql,
  value: Part,
  type: DataType,
  { partialType = type, over = plainCall }: Partial<Pick<KernelCall, 'partialType' | 'over'>> = {},
): Aggregate {
  const body = over(kernelName, value);
  return aggregate(name, type, body, PARTIAL_AGGREGATES.get(kernelName)?.({ body, value, partialType, over }));
}

function plainCall(kernelName: Sql, value: Part): Code {
  return code`${kernelName}(${value})`;
}

/** Counts the values that are not null, or with no value every row. */
export function countOf(value?: Scalar): Aggregate {
  return kernelAggregate('count', sql`count`, value ?? sql`*`, BIGINT);
}
