import { mapInputs, type Plan } from '../plan.js';

const ORDER_BLIND = new Set(['count', 'countDistinct', 'sum', 'avg', 'min', 'max']);

/** Drops a sort whose order nothing above it can see. */
export function removeNeedlessSorts(plan: Plan): Plan {
  return visit(plan, true);
}

function visit(plan: Plan, orderSeen: boolean): Plan {
  if (plan.kind === 'sort' && !orderSeen) return visit(plan.input, false);
  return mapInputs(plan, (input) => visit(input, seesInputOrder(plan, orderSeen)));
}

function seesInputOrder(plan: Plan, orderSeen: boolean): boolean {
  switch (plan.kind) {
    case 'sort':
    case 'join':
      return false;
    case 'aggregate':
      return plan.aggregates.some(({ value }) => !ORDER_BLIND.has(value.name));
    case 'project':
    case 'udf':
    case 'filter':
    case 'explode':
    case 'union':
      return orderSeen;
    default:
      return true;
  }
}
