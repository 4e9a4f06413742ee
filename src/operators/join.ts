import { joinSql, type Sql, sql } from '../kernel/sql.js';
import { printJoin } from '../plan/print-scalar.js';
import { scalarSql } from '../plan/render-scalar.js';
import { allInOrder } from './filter.js';
import type { JoinStrategy, JoinTerms, OperatorDefinition } from './operator.js';
import { columnList } from './select.js';

const NAMES: Record<JoinStrategy, string> = {
  broadcast: 'BroadcastJoin',
  shuffle: 'ShuffleJoin',
  salted: 'SaltedJoin',
};

const TYPES: Record<JoinTerms['type'], Sql> = {
  inner: sql`INNER`,
  left: sql`LEFT`,
  right: sql`RIGHT`,
  full: sql`FULL`,
  semi: sql`SEMI`,
  anti: sql`ANTI`,
};

/** The strategies differ in how rows reach the task. A salted join also takes the join type of each task. */
export const join: OperatorDefinition<'join'> = {
  name: ({ strategy }) => NAMES[strategy],
  detail: (operator) => `${printJoin(operator)} (${operator.reason})`,
  async open({ left, right, strategy, type, keys, conditions, columns }, task) {
    const sides = [await task.open(left), await task.open(right)] as const;
    const ownType = strategy === 'salted' ? task.inline<JoinTerms['type']>() : type;
    const equalities = keys.map(
      (key) => sql`${scalarSql(key.left)} ${key.nullSafe ? sql`IS NOT DISTINCT FROM` : sql`=`} ${scalarSql(key.right)}`,
    );
    const terms = conditions.length > 0 || keys.length === 0 ? [...equalities, allInOrder(conditions)] : equalities;
    const on = joinSql(terms, sql` AND `);
    return sql`SELECT ${columnList(columns)} FROM (${sides[0]}) AS l ${TYPES[ownType]} JOIN (${sides[1]}) AS r ON ${on}`;
  },
};
