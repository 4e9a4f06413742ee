import { BrasaError } from '../../base/errors.js';
import { newAttributes } from '../plan.js';
import type { QueryOf } from '../query.js';
import type { AnalysisHost } from './host.js';
import { freshScope, type Scope } from './scope.js';

export async function mapPartitions(scope: Scope, query: QueryOf<'mapPartitions'>, host: AnalysisHost): Promise<Scope> {
  const given = scope.columns.map(({ name, attribute }) => ({ ...attribute, name }));
  const twice = given.find(({ name }, i) => given.findIndex((other) => other.name === name) < i);
  if (twice)
    throw new BrasaError(
      'analysis',
      `mapPartitions() takes rows as objects, and two columns are named "${twice.name}". Rename one.`,
    );
  const columns = newAttributes(query.schema);
  const code = await host.ship(query.code);
  return freshScope(
    { kind: 'mapBatches', input: scope.plan, code, given, columns, batchRows: query.batchRows },
    columns,
  );
}
