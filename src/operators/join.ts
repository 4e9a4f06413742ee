import { scalarSql } from '../functions/render-scalar.js';
import { joinSql, type Sql, sql } from '../kernel/sql.js';
import { printJoin } from '../logical/print-scalar.js';
import { allInOrder } from './filter.js';
import type { JoinStrategy, JoinTerms, OperatorDefinition } from './operator.js';
import { columnList } from './select.js';

const NAMES: Record<JoinStrategy, string> = {
  broadcast: 'BroadcastJoin',
  shuffle: 'ShuffleJoin',
  salted: 'SaltedJoin',
  keyFilter: 'KeyFilter',
};

const TYPES: Record<JoinTerms['type'], Sql> = {
  inner: sql`INNER`,
  left: sql`LEFT`,
  right: sql`RIGHT`,
  full: sql`FULL`,
  semi: sql`SEMI`,
  anti: sql`ANTI`,
};

const MIRRORED: Partial<Record<JoinTerms['type'], JoinTerms['type']>> = {
  inner: 'inner',
  left: 'right',
  right: 'left',
  full: 'full',
};

/** The strategies differ in how rows reach the task. A salted join also takes the join type of each task. */
export const join: OperatorDefinition<'join'> = {
  name: ({ strategy }) => NAMES[strategy],
  detail: (operator) => `${printJoin(operator)} (${operator.reason})`,
  async open({ left, right, strategy, smaller, type, keys, conditions, columns }, task) {
    const sides = [await task.open(left), await task.open(right)] as const;
    const ownType = strategy === 'salted' ? task.inline<JoinTerms['type']>() : type;
    const equalities = keys.map(
      (key) => sql`${scalarSql(key.left)} ${key.nullSafe ? sql`IS NOT DISTINCT FROM` : sql`=`} ${scalarSql(key.right)}`,
    );
    const terms = conditions.length > 0 || keys.length === 0 ? [...equalities, allInOrder(conditions)] : equalities;
    const on = joinSql(terms, sql` AND `);
    // Where the kernel does not choose for itself, it builds its hash table from the side written second.
    const mirrored = smaller === 'left' ? MIRRORED[ownType] : undefined;
    const [probe, build] = mirrored ? ([sides[1], sides[0]] as const) : sides;
    const kind = TYPES[mirrored ?? ownType];
    return sql`SELECT ${columnList(columns)} FROM (${probe}) AS probe ${kind} JOIN (${build}) AS build ON ${on}`;
  },
};
