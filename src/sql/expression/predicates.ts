import { BOOLEAN } from '../../base/data-type.js';
import { must } from '../../base/errors.js';
import { toCall } from '../../functions/build-scalar.js';
import { type Code, code, joinCode, kernelCast } from '../../functions/code.js';
import type { Scalar } from '../../functions/scalar.js';
import { type Sql, sql } from '../../kernel/sql.js';
import type { Syntax } from '../parser/syntax.js';
import { comparable } from './comparable.js';
import { type Fragment, fragment, whole } from './fragment.js';
import type { Lowering } from './lowering.js';
import { asCall } from './typing.js';

/** A condition that the optimiser knows. */
interface Predicate {
  readonly operands: readonly Syntax[];
  /** What the operands must be for `known` to apply. */
  readonly needs: 'one type' | 'booleans' | 'anything';
  spell(operands: readonly Code[]): Code;
  known(args: readonly Scalar[]): Scalar;
}

const COMPARISONS = new Map<string, readonly [name: string, operator: Sql]>([
  ['COMPARE_EQUAL', ['eq', sql` = `]],
  ['COMPARE_NOTEQUAL', ['neq', sql` <> `]],
  ['COMPARE_LESSTHAN', ['lt', sql` < `]],
  ['COMPARE_LESSTHANOREQUALTO', ['lte', sql` <= `]],
  ['COMPARE_GREATERTHAN', ['gt', sql` > `]],
  ['COMPARE_GREATERTHANOREQUALTO', ['gte', sql` >= `]],
  ['COMPARE_NOT_DISTINCT_FROM', ['eqNullSafe', sql` IS NOT DISTINCT FROM `]],
]);

/** Lowers AND, OR, NOT, IS NULL, IN, BETWEEN or a comparison. Nothing for any other node. */
export async function lowerPredicate(node: Syntax, lowering: Lowering): Promise<Fragment | undefined> {
  const predicate = predicateOf(node);
  if (!predicate) return undefined;
  const operands = await lowering.lowerAll(predicate.operands);
  const plain = fragment(node, code`(${predicate.spell(operands)})`);
  // A lambda's parameters have types only within their call.
  if (lowering.variables.length > 0) return plain;
  const { typing } = lowering;
  const args =
    predicate.needs === 'one type'
      ? await comparable(operands, typing)
      : await Promise.all(operands.map((operand) => operandOf(operand, predicate.needs === 'booleans', lowering)));
  return whole(node, args ? predicate.known(args) : await typing.scalarOf(plain));
}

async function operandOf(operand: Fragment, asBoolean: boolean, { typing }: Lowering): Promise<Scalar> {
  const { type, native } = await typing.typeOf(operand);
  if (asBoolean && type.kind !== 'boolean')
    return typing.scalarOf(fragment(operand.node, kernelCast(operand, BOOLEAN)));
  return operand.scalar ?? asCall({ ...operand, total: operand.total && !native }, type);
}

function predicateOf(node: Syntax): Predicate | undefined {
  switch (node.class) {
    case 'COMPARISON': {
      const distinct = node.type === 'COMPARE_DISTINCT_FROM';
      const [name, operator] = must(COMPARISONS.get(distinct ? 'COMPARE_NOT_DISTINCT_FROM' : node.type), node.type);
      const comparison = simple(name, [node.left, node.right], 'one type', (parts) => joinCode(parts, operator));
      return distinct ? negated(comparison) : comparison;
    }
    case 'CONJUNCTION': {
      const [name, operator] = node.type === 'CONJUNCTION_AND' ? ['and', sql` AND `] : ['or', sql` OR `];
      // Balanced, since the kernel limits how deep an expression may be.
      const join = (args: readonly Scalar[]): Scalar => {
        if (args.length === 1) return must(args[0], 'a condition');
        const half = Math.ceil(args.length / 2);
        return binary(name, operator, join(args.slice(0, half)), join(args.slice(half)));
      };
      return { operands: node.children, needs: 'booleans', spell: (parts) => joinCode(parts, operator), known: join };
    }
    case 'BETWEEN':
      return {
        operands: [node.input, node.lower, node.upper],
        needs: 'one type',
        spell: ([value = [], ...bounds]) => code`${value} BETWEEN ${joinCode(bounds, sql` AND `)}`,
        known: (args) => {
          const [value, low, high] = args as [Scalar, Scalar, Scalar];
          return binary('and', sql` AND `, binary('gte', sql` >= `, value, low), binary('lte', sql` <= `, value, high));
        },
      };
    case 'OPERATOR':
      return operatorPredicate(node.type, node.children);
    default:
      return undefined;
  }
}

function operatorPredicate(type: string, operands: readonly Syntax[]): Predicate | undefined {
  switch (type) {
    case 'OPERATOR_NOT':
      return simple('not', operands, 'booleans', (value) => code`NOT ${value}`);
    case 'OPERATOR_IS_NULL':
      return simple('isNull', operands, 'anything', (value) => code`${value} IS NULL`);
    case 'OPERATOR_IS_NOT_NULL':
      return simple('isNotNull', operands, 'anything', (value) => code`${value} IS NOT NULL`);
    case 'COMPARE_IN':
    case 'COMPARE_NOT_IN': {
      const isIn = simple('isIn', operands, 'one type', (parts) => code`${parts.slice(0, 1)} IN (${parts.slice(1)})`);
      return type === 'COMPARE_IN' ? isIn : negated(isIn);
    }
    default:
      return undefined;
  }
}

function simple(
  name: string,
  operands: readonly Syntax[],
  needs: Predicate['needs'],
  spell: Predicate['spell'],
): Predicate {
  return { operands, needs, spell, known: (args) => condition(name, args, spell(args.map((arg) => code`${arg}`))) };
}

function negated(predicate: Predicate): Predicate {
  return {
    ...predicate,
    spell: (parts) => code`NOT (${predicate.spell(parts)})`,
    known: (args) => {
      const inner = predicate.known(args);
      return condition('not', [inner], code`NOT ${inner}`);
    },
  };
}

function binary(name: string, operator: Sql, a: Scalar, b: Scalar): Scalar {
  return condition(name, [a, b], joinCode([a, b], operator));
}

function condition(name: string, args: readonly Scalar[], body: Code): Scalar {
  return toCall(name, BOOLEAN, body, { total: true, args });
}
