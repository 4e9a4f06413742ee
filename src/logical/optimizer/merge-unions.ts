import { must } from '../../base/errors.js';
import type { Plan } from '../plan.js';

/** Makes one union of a chain of them, as a loop over many frames builds. */
export function mergeUnions(node: Plan): Plan {
  if (node.kind !== 'union') return node;
  const branches = node.branches.flatMap((branch) => {
    const inner = branch.plan;
    if (inner.kind !== 'union') return [branch];
    const positions = branch.columns.map(({ id }) => inner.columns.findIndex((column) => column.id === id));
    return inner.branches.map(({ plan, columns }) => ({
      plan,
      columns: positions.map((i) => must(columns[i], 'a column')),
    }));
  });
  return { ...node, branches };
}
