import type { DataType, Field } from '../base/data-type.js';
import type { Session } from './kernel.js';
import { fromKernelType } from './kernel-type.js';
import { type Sql, typeSql } from './sql.js';

export interface ResultType {
  readonly name?: string;
  readonly type: DataType;
  /** The kernel's name for the type, where `type` only stands in for it: `HUGEINT`, `JSON`, `UUID`. */
  readonly native?: Sql;
}

/** A query's columns, without running it. Cast to these types: they may be wider than the kernel's. */
export async function resultTypes(session: Session, query: Sql): Promise<(ResultType & Field)[]> {
  const statement = await session.guard(() => session.connection.prepare(query));
  try {
    return Array.from({ length: statement.columnCount }, (_, index) => {
      const kernelType = statement.columnType(index);
      const name = statement.columnName(index);
      const type = fromKernelType(kernelType);
      const native = (kernelType.alias ?? kernelType.toString()) as Sql;
      // A struct whose fields have no names cannot be spelt.
      return native === typeSql(type) || native.includes('("" ') ? { name, type } : { name, type, native };
    });
  } finally {
    statement.destroySync();
  }
}
