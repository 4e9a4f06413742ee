import type { Field } from '../../base/data-type.js';
import type { Session } from '../../kernel/kernel.js';
import type { Literal } from '../expression.js';
import type { Plan } from '../logical.js';
import type { Query, QueryOf, SqlStatement } from '../query.js';
import type { ShippedFunction, UserFunction } from '../user-code.js';
import type { NamedColumn, Scope } from './scope.js';

/** What SQL text needs from the analysis around it. */
export interface Frames {
  scopeOf(query: Query): Promise<Scope>;
  /** A plan of the same columns, whose rows are computed once however often it is copied. */
  share(plan: Plan): Plan;
}

/** What analysis needs from the world outside the query. */
export interface AnalysisHost {
  readonly timeZone: string;
  readonly nowMs: number;
  describeSource(read: QueryOf<'read'>): Promise<{ readonly label: string; readonly schema: readonly Field[] }>;
  /** The columns of a frame whose rows are held already: rows from the driver, or a filled cache. */
  storedColumns(query: Query): Promise<readonly NamedColumn[] | undefined>;
  /** Runs a query of one column. A pivot needs its values before its columns are known. */
  literals(query: Query): Promise<Literal[]>;
  /** Refuses a function that cannot be sent to the workers. */
  ship(code: UserFunction): Promise<ShippedFunction>;
  lowerSql(statement: SqlStatement, frames: Frames): Promise<Scope>;
  explain(query: Query): Promise<string>;
  withKernel<T>(work: (session: Session) => Promise<T>): Promise<T>;
}
