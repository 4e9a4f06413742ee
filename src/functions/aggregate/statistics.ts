import { arrayOf, BIGINT, type DataType, DOUBLE } from '../../base/data-type.js';
import { type Sql, sql } from '../../kernel/sql.js';
import { type Code, code } from '../code.js';
import type { FunctionDefinition } from '../definition.js';
import type { Scalar } from '../scalar.js';
import { type Binding, define, double, type Family, number, ordered, type Parameter } from '../signature.js';
import { fieldOf, structOf } from '../structs.js';
import { aggregate } from './build-aggregate.js';

type Population = 'sample' | 'whole';

/**
 * Variance is the covariance of a value with itself: the kernel's own variance raises an error on NaN.
 * Parts are merged from their counts, means and co-moments. The spread between the parts, the sum of
 * n (x - X) (y - Y), is written with covariances so that no two large squares are ever subtracted.
 */
function covariance(a: Scalar, b: Scalar, of: Population, f: Binding): Scalar {
  const pooled = (state: Scalar) => {
    const [n, x, y, moment] = ['n', 'x', 'y', 'moment'].map((name) => fieldOf(state, name)) as [Code, Code, Code, Code];
    const between = code`count(${x}) * (covar_pop(${n} * ${x}, ${y}) - sum(${n} * ${x}) / sum(${n}) * covar_pop(${n}, ${y}))`;
    const mean = (part: Code): Code => code`sum(${n} * ${part}) / sum(${n})`;
    const spread = a === b ? code`abs(${between})` : between;
    return { n: code`sum(${n})`, x: mean(x), y: mean(y), moment: code`(sum(${moment}) + ${spread})` };
  };
  const merge = (state: Scalar): Code => {
    const { n, moment } = pooled(state);
    const divisor = code`(${n} - ${of === 'sample' ? 1 : 0})`;
    return code`CASE WHEN ${divisor} > 0 THEN ${moment} / ${divisor} END`;
  };
  const combine = (state: Scalar): Code => {
    const { n, x, y, moment } = pooled(state);
    return code`struct_pack(n := ${n}, x := ${x}, y := ${y}, moment := ${moment})`;
  };
  const count = code`regr_count(${b}, ${a})`;
  return aggregate(f.name, DOUBLE, code`${of === 'sample' ? sql`covar_samp` : sql`covar_pop`}(${a}, ${b})`, {
    partial: code`struct_pack(n := ${count}, x := regr_avgx(${b}, ${a}), y := regr_avgy(${b}, ${a}),
      moment := covar_pop(${a}, ${b}) * ${count})`,
    state: structOf({ n: BIGINT, x: DOUBLE, y: DOUBLE, moment: DOUBLE }),
    merge,
    combine,
  });
}

function variance(of: Population): FunctionDefinition {
  return define([double], ([x], f) => covariance(x, x, of, f));
}

function deviation(of: Population): FunctionDefinition {
  return define([double], ([x], f) => f.total(DOUBLE)`sqrt(abs(${covariance(x, x, of, f)}))`);
}

function quantile(kernelName: Sql, parameter: Parameter): FunctionDefinition {
  return define([parameter], ([value], f) => {
    const { percentage = 0.5 } = f.options;
    const fractions = [percentage].flat() as number[];
    if (fractions.length === 0 || !fractions.every((p) => typeof p === 'number' && p >= 0 && p <= 1)) {
      f.refuse(`the percentage must be a number from 0 to 1, or an array of them, not ${String(percentage)}.`);
    }
    const points = fractions.map((p) => sql`CAST(${p} AS DOUBLE)`);
    const [type, at]: [DataType, Code] = Array.isArray(percentage)
      ? [arrayOf(value.type), code`[${points}]`]
      : [value.type, code`${points}`];
    return aggregate(f.name, type, code`${kernelName}(${value}, ${at})`);
  });
}

const numberOrTime: Parameter = {
  wants: 'a number, a date or a timestamp',
  accept: (type) => (type.kind === 'date' || type.kind === 'timestamp' ? type : number.accept(type)),
};

export const statistics: Family = {
  variance: variance('sample'),
  varSamp: variance('sample'),
  varPop: variance('whole'),
  stddev: deviation('sample'),
  stddevSamp: deviation('sample'),
  stddevPop: deviation('whole'),
  covarSamp: define([double, double], ([x, y], f) => covariance(x, y, 'sample', f)),
  covarPop: define([double, double], ([x, y], f) => covariance(x, y, 'whole', f)),
  corr: define([double, double], ([x, y], f) => {
    const spread = (value: Scalar, other: Scalar): Scalar => {
      const paired = f.total(DOUBLE)`CASE WHEN ${other} IS NOT NULL THEN ${value} END`;
      return covariance(paired, paired, 'whole', f);
    };
    return f.total(DOUBLE)`${covariance(x, y, 'whole', f)} / nullif(sqrt(abs(${spread(x, y)} * ${spread(y, x)})), 0)`;
  }),
  median: quantile(sql`quantile_cont`, double),
  percentile: quantile(sql`quantile_cont`, double),
  percentileApprox: quantile(sql`quantile_disc`, numberOrTime),
  mode: define([ordered], ([value], f) => aggregate(f.name, value.type, code`mode(${value})`)),
};
