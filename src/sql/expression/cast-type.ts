import { identifier, keywords, type Sql, sql, text } from '../../kernel/sql.js';
import type { TypeSyntax } from '../parser/syntax.js';

/** The target of a cast, spelt again from its tree. */
export function castTypeSql(type: TypeSyntax | undefined, refuse: () => never): Sql {
  if (!type) return refuse();
  const info = type.type_info ?? {};
  const spell = (part: TypeSyntax | undefined): Sql => castTypeSql(part, refuse);
  const members = (from: number): Sql[] =>
    (info.child_types ?? []).slice(from).map(({ first, second }) => sql`${identifier(first)} ${spell(second)}`);
  switch (type.id) {
    case 'DECIMAL':
      return info.width ? sql`DECIMAL(${info.width},${info.scale ?? 0})` : sql`DECIMAL`;
    case 'LIST':
      return sql`${spell(info.child_type)}[]`;
    case 'ARRAY':
      return sql`${spell(info.child_type)}[${info.size ?? refuse()}]`;
    case 'STRUCT':
      return sql`STRUCT(${members(0)})`;
    case 'UNION':
      // The first member is the tag.
      return sql`UNION(${members(1)})`;
    case 'MAP':
      return sql`MAP(${(info.child_type?.type_info?.child_types ?? []).map(({ second }) => spell(second))})`;
    case 'UNBOUND': {
      const name = identifier(info.name || refuse());
      const modifiers = (info.user_type_modifiers ?? []).map(({ value }) =>
        typeof value === 'number' ? sql`${value}` : typeof value === 'string' ? text(value) : refuse(),
      );
      return modifiers.length > 0 ? sql`${name}(${modifiers})` : name;
    }
    case 'TIMESTAMP_SEC':
      return sql`TIMESTAMP_S`;
    default:
      return keywords(type.id) ?? refuse();
  }
}
