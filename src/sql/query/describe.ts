import { STRING } from '../../base/data-type.js';
import { typeSql } from '../../kernel/sql.js';
import type { Frames } from '../../logical/analysis/host.js';
import type { Scope } from '../../logical/analysis/scope.js';
import { newQuery } from '../../logical/query.js';
import { type Context, type Relation, relationOf } from './context.js';

export async function describe(relation: Relation, { frames }: Context): Promise<Relation> {
  const rows = relation.columns.map(({ name, attribute }) => [name, typeSql(attribute.type)]);
  const { plan, columns } = await textRows(['column_name', 'column_type'], rows, frames);
  return relationOf(plan, columns);
}

export function textRows(
  names: readonly string[],
  rows: readonly (readonly string[])[],
  frames: Frames,
): Promise<Scope> {
  return frames.scopeOf(newQuery({ kind: 'rows', schema: names.map((name) => ({ name, type: STRING })), rows }));
}
