import { arrayOf, DOUBLE, INT, isNumeric, STRING } from '../../base/data-type.js';
import { call, literal } from '../../functions/build-scalar.js';
import { castTo } from '../../functions/coerce.js';
import { reference, type Scalar } from '../../functions/scalar.js';
import { newAttribute, type Plan } from '../plan.js';
import type { QueryOf } from '../query.js';
import { aggregateItems } from './aggregate.js';
import { Binder } from './binder.js';
import type { AnalysisHost } from './host.js';
import { extend, freshScope, type Scope } from './scope.js';

const STATISTICS = ['count', 'mean', 'stddev', 'min', 'max'];

/** Computes each column's statistics as an array of text, in one pass, then turns the arrays into rows. */
export async function describe(scope: Scope, { columns }: QueryOf<'describe'>, host: AnalysisHost): Promise<Scope> {
  const binder = new Binder(scope, host);
  const all = await binder.items(columns.length > 0 ? columns : [{ kind: 'star' }]);
  const arrays = all
    .filter(({ value }) => isNumeric(value.type) || value.type.kind === 'string')
    .map(({ name, value }) => {
      const number = isNumeric(value.type)
        ? value
        : call('tryCast', DOUBLE, { total: true })`TRY_CAST(${value} AS DOUBLE)`;
      const inputs = { count: value, avg: number, stddev: number, min: value, max: value };
      const statistics = Object.entries(inputs).map(([statistic, input]) =>
        castTo(binder.apply(statistic, [input]), STRING, host),
      );
      return { name, value: textArray(statistics) };
    });
  const summary = aggregateItems(binder.plan, [], arrays);

  const element = newAttribute('summary', STRING);
  const position = newAttribute('position', INT);
  const array = textArray(STATISTICS.map((name) => literal(name, STRING)));
  const rows: Plan = { kind: 'explode', input: summary.plan, array, outer: false, element, position };
  const cells = summary.columns.map(({ name, attribute }) => ({
    name,
    value: call('elementAt', STRING, { total: true })`${reference(attribute)}[${reference(position)} + 1]`,
  }));
  const { plan, attributes } = extend(rows, cells);
  return freshScope(plan, [element, ...attributes]);
}

function textArray(elements: readonly Scalar[]): Scalar {
  return call('array', arrayOf(STRING), { total: true })`[${elements}]`;
}
