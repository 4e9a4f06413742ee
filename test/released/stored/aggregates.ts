import * as f from 'brasa';
import type { Event } from './events.js';

/** By the column's name: an aggregate, and its value for a group's events in plain arithmetic. */
export type Aggregates<Call> = Record<string, readonly [Call, (rows: Event[]) => unknown]>;

const total = (values: number[]) => values.reduce((sum, value) => sum + value, 0);
const mean = (values: number[]) => total(values) / values.length;
const unique = <T>(values: T[]) => [...new Set(values)];
const ns = (rows: Event[]) => rows.flatMap(({ n }) => n ?? []);
const xs = (rows: Event[]) => rows.map(({ x }) => x);
const ids = (rows: Event[]) => rows.map(({ id }) => id);
const prices = (rows: Event[]) => rows.map(({ price }) => price);
const tags = (rows: Event[]) => rows.map(({ tag }) => tag);
const flagged = (rows: Event[]) => rows.filter(({ flag }) => flag);
const byX = (rows: Event[]) => rows.toSorted((a, b) => a.x - b.x);
const moment = (a: number[], b: number[]) => total(a.map((value, i) => (value - mean(a)) * ((b[i] ?? 0) - mean(b))));
const variance = (values: number[], lost: number) => moment(values, values) / (values.length - lost);

export const FUNCTIONS: Aggregates<f.Column> = {
  rows: [f.count(), (rows) => rows.length],
  count: [f.count('n'), (rows) => ns(rows).length],
  countIf: [f.countIf('flag'), (rows) => flagged(rows).length],
  sumInt: [f.sum('n'), (rows) => total(ns(rows))],
  sumBig: [f.sum('big'), (rows) => total(rows.map(({ big }) => big))],
  sumDouble: [f.sum('x'), (rows) => total(xs(rows))],
  sumDecimal: [f.sum('price'), (rows) => total(prices(rows)).toFixed(2)],
  sumQuotient: [f.sum(f.col('id').div(f.col('x'))), (rows) => total(rows.map(({ id, x }) => id / x))],
  avgInt: [f.avg('n'), (rows) => mean(ns(rows))],
  avgDouble: [f.avg('x'), (rows) => mean(xs(rows))],
  avgDecimal: [f.avg('price'), (rows) => mean(prices(rows)).toFixed(6)],
  min: [f.min('x'), (rows) => Math.min(...xs(rows))],
  maxText: [f.max('tag'), (rows) => tags(rows).sort().at(-1)],
  minTime: [f.min('time'), (rows) => new Date(rows.map(({ time }) => time).sort()[0] ?? '')],
  maxStruct: [f.max(f.struct('x', 'id')), (rows) => byX(rows).map(({ x, id }) => ({ x, id }))[rows.length - 1]],
  minBy: [f.minBy('id', 'x'), (rows) => byX(rows)[0]?.id],
  maxBy: [f.maxBy('n', 'x'), (rows) => byX(rows).at(-1)?.n],
  first: [f.first('n'), (rows) => rows[0]?.n],
  firstKnown: [f.first('n', true), (rows) => ns(rows)[0]],
  last: [f.last('n'), (rows) => rows.at(-1)?.n],
  lastKnown: [
    f.last(f.when(f.col('id').between(31, 50), f.col('n')), true),
    (rows) => ns(rows.filter(({ id }) => id >= 31 && id <= 50)).at(-1) ?? null,
  ],
  boolAnd: [f.boolAnd('flag'), (rows) => rows.every(({ flag }) => flag)],
  boolOr: [f.boolOr(f.col('x').gt(23)), (rows) => rows.some(({ x }) => x > 23)],
  collectList: [f.collectList('n'), ns],
  variance: [f.variance('x'), (rows) => variance(xs(rows), 1)],
  varPop: [f.varPop('x'), (rows) => variance(xs(rows), 0)],
  stddev: [f.stddev('x'), (rows) => Math.sqrt(variance(xs(rows), 1))],
  stddevPop: [f.stddevPop('n'), (rows) => Math.sqrt(variance(ns(rows), 0))],
  covarSamp: [f.covarSamp('x', 'id'), (rows) => moment(xs(rows), ids(rows)) / (rows.length - 1)],
  covarPop: [f.covarPop('x', 'id'), (rows) => moment(xs(rows), ids(rows)) / rows.length],
  corr: [
    f.corr('x', 'id'),
    (rows) => moment(xs(rows), ids(rows)) / Math.sqrt(moment(xs(rows), xs(rows)) * moment(ids(rows), ids(rows))),
  ],
};

/** Their arguments join the state's keys, so they cannot stand beside an aggregate that depends on the rows' order. */
export const DISTINCT: Aggregates<f.Column> = {
  countDistinct: [f.countDistinct('tag'), (rows) => unique(tags(rows)).length],
  approxCountDistinct: [f.approxCountDistinct('n'), (rows) => unique(ns(rows)).length],
  sumDistinct: [f.sumDistinct('n'), (rows) => total(unique(ns(rows)))],
  collectSet: [f.collectSet('tag'), (rows) => unique(tags(rows)).sort()],
  sqlCountDistinct: [f.expr('count(distinct n)'), (rows) => unique(ns(rows)).length],
  sqlAvgDistinct: [f.expr('avg(distinct n)'), (rows) => mean(unique(ns(rows)))],
  avg: [f.avg('x'), (rows) => mean(xs(rows))],
};

export const SQL: Aggregates<string> = {
  rows: ['count(*)', (rows) => rows.length],
  count: ['count(n)', (rows) => ns(rows).length],
  countIf: ['count_if(flag)', (rows) => flagged(rows).length],
  countFiltered: ['count(*) filter (where flag)', (rows) => flagged(rows).length],
  sumInt: ['sum(n)', (rows) => total(ns(rows))],
  sumBig: ['sum(big)', (rows) => total(rows.map(({ big }) => big))],
  sumDouble: ['sum(x)', (rows) => total(xs(rows))],
  sumDecimal: ['sum(price)', (rows) => total(prices(rows)).toFixed(2)],
  sumQuotient: ['sum(id / x)', (rows) => total(rows.map(({ id, x }) => id / x))],
  avgInt: ['avg(n)', (rows) => mean(ns(rows))],
  avgDouble: ['mean(x)', (rows) => mean(xs(rows))],
  avgDecimal: ['avg(price)', (rows) => mean(prices(rows))],
  avgFiltered: ['avg(x) filter (where flag)', (rows) => mean(xs(flagged(rows)))],
  min: ['min(x)', (rows) => Math.min(...xs(rows))],
  maxText: ['max(tag)', (rows) => tags(rows).sort().at(-1)],
  maxTime: ['max(time)', (rows) => new Date(Math.max(...rows.map(({ time }) => Date.parse(time))))],
  product: ['product(n)', (rows) => ns(rows).reduce((a, b) => a * b)],
  bitAnd: ['bit_and(id)', (rows) => ids(rows).reduce((a, b) => a & b)],
  bitOr: ['bit_or(id)', (rows) => ids(rows).reduce((a, b) => a | b)],
  bitXor: ['bit_xor(id)', (rows) => ids(rows).reduce((a, b) => a ^ b)],
  boolAnd: ['bool_and(flag)', (rows) => rows.every(({ flag }) => flag)],
  boolOr: ['bool_or(x > 23)', (rows) => rows.some(({ x }) => x > 23)],
  anyValue: ['any_value(n)', (rows) => ns(rows)[0]],
  first: ['first(n)', (rows) => rows[0]?.n],
  arbitrary: ['arbitrary(id)', (rows) => rows[0]?.id],
  last: ['last(n)', (rows) => rows.at(-1)?.n],
  list: ['list(n)', (rows) => rows.map(({ n }) => n)],
  arrayAgg: ['array_agg(tag)', tags],
  variance: ['var_samp(x)', (rows) => variance(xs(rows), 1)],
  varPop: ['var_pop(n)', (rows) => variance(ns(rows), 0)],
  stddev: ['stddev(x)', (rows) => Math.sqrt(variance(xs(rows), 1))],
  stddevFiltered: ['stddev_pop(x) filter (where flag)', (rows) => Math.sqrt(variance(xs(flagged(rows)), 0))],
};
