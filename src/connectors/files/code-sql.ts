import { type Code, toTemplate } from '../../functions/code.js';
import { scalarSql, templateSql } from '../../functions/render-scalar.js';
import type { Sql } from '../../kernel/sql.js';

/** Lets a format use the SQL of the engine's own casts. */
export function codeSql(body: Code): Sql {
  const { template, args } = toTemplate(body);
  return templateSql(template, args.map(scalarSql));
}
