import { isFloating } from '../../base/data-type.js';
import { must } from '../../base/errors.js';
import { conjunctsOf } from '../../functions/build-scalar.js';
import { canFail, reference, referencesOf, type Scalar, substitute, usesOnly } from '../../functions/scalar.js';
import { asKey } from '../join-keys.js';
import { columnsOf, filtered, type JoinNode, mapInputs, type Plan, type Side } from '../plan.js';

/** Computing a column again inside a filter stops paying beyond this many parts. */
const MAX_INLINED_SIZE = 64;

/**
 * Moves each condition as near to the scan as it can go, and finds the keys of joins. A condition that can fail, such
 * as a cast, is never moved to where it would meet rows that the user's own order of steps keeps from it.
 */
export function pushDownFilters(plan: Plan): Plan {
  return push(plan, []);
}

/** `conditions` are in the order in which they apply. */
function push(plan: Plan, conditions: readonly Scalar[]): Plan {
  switch (plan.kind) {
    case 'filter':
      return push(plan.input, [...conjunctsOf(plan.condition), ...conditions]);
    case 'scan':
      return filtered({ ...plan, filters: conditions }, conditions);
    case 'project': {
      const values = new Map(plan.add.map(({ column, value }) => [column.id, value]));
      const [down, stay] = divide(
        conditions,
        (condition) => sizeOf(substitute(condition, values)) <= Math.max(MAX_INLINED_SIZE, sizeOf(condition)),
      );
      const restated = down.map((c) => substitute(c, values));
      return filtered({ ...plan, input: push(plan.input, restated) }, stay);
    }
    case 'aggregate':
      return pushSome(plan, conditions, (c) => plan.keys.length > 0 && usesOnly(c, plan.keys));
    case 'window':
      // Rows that are equal as keys can still be told apart, as 0.0 and -0.0 can, so only exact types pass.
      return pushSome(plan, conditions, (c) => usesOnly(c, plan.partitionBy.filter(isExactColumn)));
    case 'explode':
      return pushSome(plan, conditions, (c) => usesOnly(c, columnsOf(plan.input)) && !canFail(c));
    case 'udf':
      return pushSome(plan, conditions, (c) => usesOnly(c, columnsOf(plan.input)));
    case 'sort':
    case 'repartition':
      return pushSome(plan, conditions, () => true);
    case 'union': {
      const branches = plan.branches.map((branch) => {
        const own = new Map(plan.columns.map(({ id }, i) => [id, reference(must(branch.columns[i], 'a column'))]));
        const restated = conditions.map((c) => substitute(c, own));
        return { ...branch, plan: push(branch.plan, restated) };
      });
      return { ...plan, branches };
    }
    case 'join':
      return pushIntoJoin(plan, conditions);
    default:
      return filtered(mapInputs(plan, pushDownFilters), conditions);
  }
}

function pushSome(plan: Plan, conditions: readonly Scalar[], passes: (condition: Scalar) => boolean): Plan {
  const [down, stay] = divide(conditions, passes);
  return filtered(
    mapInputs(plan, (input) => push(input, down)),
    stay,
  );
}

function pushIntoJoin(join: JoinNode, above: readonly Scalar[]): Plan {
  const columns = { left: columnsOf(join.left), right: columnsOf(join.right) };
  const pushed: Record<Side, Scalar[]> = { left: [], right: [] };
  const sink = (condition: Scalar, sides: readonly Side[]): boolean => {
    const side = canFail(condition) ? undefined : sides.find((s) => usesOnly(condition, columns[s]));
    if (side) pushed[side].push(condition);
    return side !== undefined;
  };
  const keys = [...join.keys];
  const takeKey = (condition: Scalar): boolean => {
    const key = asKey(condition, columns.left, columns.right);
    // A comparison with a constant filters one side.
    if (!key || referencesOf(key.left).length === 0) return false;
    keys.push(key);
    return true;
  };
  const own = join.conditions.filter((c) => !takeKey(c) && !sink(c, SIDES_FOR_OWN_CONDITION[join.type]));
  const stay = above.filter(
    (c) =>
      !sink(c, SIDES_FOR_FILTER[join.type]) &&
      !(join.type === 'inner' && (keys.length === 0 || !canFail(c)) && takeKey(c)),
  );
  const [left, right] = [push(join.left, pushed.left), push(join.right, pushed.right)];
  // With no key, a filter above an inner join is all that keeps it from being a cross product.
  if (join.type === 'inner' && keys.length === 0) return { ...join, left, right, conditions: [...own, ...stay] };
  return filtered({ ...join, left, right, keys, conditions: own }, stay);
}

/** The sides whose rows are never padded with nulls. */
const SIDES_FOR_FILTER: Record<JoinNode['type'], readonly Side[]> = {
  inner: ['left', 'right'],
  left: ['left'],
  right: ['right'],
  full: [],
  semi: ['left'],
  anti: ['left'],
};

/** The sides whose rows vanish when they find no match. */
const SIDES_FOR_OWN_CONDITION: Record<JoinNode['type'], readonly Side[]> = {
  inner: ['left', 'right'],
  left: ['right'],
  right: ['left'],
  full: [],
  semi: ['left', 'right'],
  anti: ['right'],
};

/** Those that pass and those that stay. One that can fail never overtakes an earlier one, which may be its guard. */
function divide(conditions: readonly Scalar[], passes: (condition: Scalar) => boolean): [Scalar[], Scalar[]] {
  const [down, stay]: [Scalar[], Scalar[]] = [[], []];
  for (const condition of conditions) {
    const overtakes = stay.length > 0 && canFail(condition);
    (passes(condition) && !overtakes ? down : stay).push(condition);
  }
  return [down, stay];
}

function isExactColumn(value: Scalar): value is Extract<Scalar, { kind: 'reference' }> {
  return value.kind === 'reference' && !isFloating(value.type);
}

function sizeOf(value: Scalar): number {
  return 'args' in value ? value.args.reduce((sum, arg) => sum + sizeOf(arg), 1) : 1;
}
