import { typeSql } from '../../kernel/sql.js';
import { textQuery } from '../../logical/query.js';
import { type Context, type Relation, relationOf } from './context.js';

export async function describe(relation: Relation, { frames }: Context): Promise<Relation> {
  const rows = relation.columns.map(({ name, attribute }) => [name, typeSql(attribute.type)]);
  const { plan, columns } = await frames.scopeOf(textQuery(['column_name', 'column_type'], rows));
  return relationOf(plan, columns);
}
