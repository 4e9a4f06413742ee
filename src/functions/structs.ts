import type { DataType } from '../base/data-type.js';
import { text } from '../kernel/sql.js';
import { type Code, code, type Part } from './code.js';

export function structOf(fields: Readonly<Record<string, DataType>>): DataType {
  return { kind: 'struct', fields: Object.entries(fields).map(([name, type]) => ({ name, type })) };
}

export function fieldOf(struct: Part, name: string): Code {
  return code`struct_extract(${struct}, ${text(name)})`;
}
