import { BIGINT, BOOLEAN, type DataType, DOUBLE, decimal, INT, NULL, STRING } from '../../base/data-type.js';
import { literal } from '../../functions/build-scalar.js';
import { code } from '../../functions/code.js';
import { castSql, sql, text } from '../../kernel/sql.js';
import type { ConstantSyntax, Integer, Syntax } from '../parser/syntax.js';
import { type Fragment, written } from './fragment.js';
import type { Lowering } from './lowering.js';

export function lowerConstant(node: ConstantSyntax, lowering: Lowering): Fragment {
  const { type, is_null, value } = node.value;
  if (is_null) return written(node, code`NULL`, literal(null, NULL));
  switch (type.id) {
    case 'BOOLEAN':
      return booleanConstant(node, value === true);
    case 'VARCHAR':
      return written(node, code`${text(String(value))}`, literal(String(value), STRING));
    case 'INTEGER':
    case 'BIGINT':
      return written(node, code`${integerOf(value)}`, literal(String(value), type.id === 'INTEGER' ? INT : BIGINT));
    case 'HUGEINT':
    case 'UHUGEINT':
      return written(node, code`${integerOf(value)}`, undefined);
    case 'DOUBLE':
      return typed(node, Number(value), DOUBLE);
    case 'DECIMAL': {
      const { width = 0, scale = 0 } = type.type_info ?? {};
      return typed(node, withPoint(integerOf(value), scale), decimal(width, scale));
    }
    default:
      return lowering.refuse(node, `A constant of type ${type.id} cannot be used. Cast it from text.`);
  }
}

export function booleanConstant(node: Syntax, value: boolean): Fragment {
  return written(node, code`${sql`${value}`}`, literal(value, BOOLEAN));
}

export function typed(node: Syntax, value: string | number, type: DataType): Fragment {
  const spelt = Object.is(value, -0) ? '-0.0' : String(value);
  return written(node, code`${castSql(text(spelt), type)}`, literal(value, type));
}

function integerOf(value: unknown): bigint {
  if (typeof value !== 'object') return BigInt(value as Integer);
  const { upper, lower } = value as { upper: Integer; lower: Integer };
  return (BigInt(upper) << 64n) + BigInt(lower);
}

function withPoint(unscaled: bigint, scale: number): string {
  if (scale === 0) return String(unscaled);
  const digits = String(unscaled < 0n ? -unscaled : unscaled).padStart(scale + 1, '0');
  return `${unscaled < 0n ? '-' : ''}${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
}
