import { type Attribute, referencesOf, type Scalar } from '../../functions/scalar.js';
import { columnsOf, type Plan, type Program, valuesOf } from '../plan.js';

type Ids = ReadonlySet<number>;

/** Leaves each node giving exactly the columns that are used above it. A shared sub-plan gives what any user needs. */
export function pruneColumns(program: Program): Program {
  const demand = new Map<number, Set<number>>();
  const plan = prune(program.plan, idsOf(program.output), demand);
  const shared: [number, Plan][] = [];
  for (const [key, subPlan] of [...program.shared].reverse()) {
    const needed = demand.get(key);
    if (needed) shared.unshift([key, prune(subPlan, needed, demand)]);
  }
  return { plan, shared: new Map(shared), output: program.output };
}

function prune(plan: Plan, needed: Ids, demand: Map<number, Set<number>>): Plan {
  const pruned = pruneNode(plan, needed, demand);
  const columns = columnsOf(pruned);
  const keep = columns.filter(({ id }) => needed.has(id));
  return keep.length === columns.length ? pruned : { kind: 'project', input: pruned, keep, add: [] };
}

function pruneNode(plan: Plan, needed: Ids, demand: Map<number, Set<number>>): Plan {
  const isNeeded = ({ id }: Attribute): boolean => needed.has(id);
  const used = <T extends { column: Attribute }>(all: readonly T[]): T[] =>
    all.filter(({ column }) => isNeeded(column));
  const below = (input: Plan, values: readonly Scalar[], passed: Ids = needed): Plan =>
    prune(input, new Set([...passed, ...idsOf(values.flatMap(referencesOf))]), demand);

  switch (plan.kind) {
    case 'range':
      return plan;
    case 'scan': {
      const filtered = idsOf(plan.filters.flatMap(referencesOf));
      return { ...plan, columns: plan.columns.filter((column) => isNeeded(column) || filtered.has(column.id)) };
    }
    case 'stored': {
      const columns = used(plan.columns);
      demand.set(plan.key, new Set([...(demand.get(plan.key) ?? []), ...columns.map(({ from }) => from.id)]));
      return { ...plan, columns };
    }
    case 'project': {
      const add = used(plan.add);
      const input = below(plan.input, valuesOf(add));
      return add.length === 0 ? input : { ...plan, input, keep: plan.keep.filter(isNeeded), add };
    }
    case 'filter':
      return { ...plan, input: below(plan.input, [plan.condition]) };
    case 'join': {
      const values = [...plan.keys.flatMap((key) => [key.left, key.right]), ...plan.conditions];
      return { ...plan, left: below(plan.left, values), right: below(plan.right, values) };
    }
    case 'aggregate': {
      const aggregates = used(plan.aggregates);
      return { ...plan, aggregates, input: below(plan.input, valuesOf(aggregates), idsOf(plan.keys)) };
    }
    case 'window': {
      const functions = used(plan.functions);
      const input = below(plan.input, valuesOf(functions));
      return functions.length === 0 ? input : { ...plan, input, functions };
    }
    case 'sort':
      return { ...plan, input: below(plan.input, valuesOf(plan.keys)) };
    case 'limit':
      return { ...plan, input: below(plan.input, []) };
    case 'repartition':
      return { ...plan, input: below(plan.input, plan.keys) };
    case 'explode':
      return { ...plan, input: below(plan.input, [plan.array]) };
    case 'udf':
      if (!isNeeded(plan.column)) return below(plan.input, []);
      return { ...plan, input: below(plan.input, [plan.value, ...plan.guards]) };
    case 'mapBatches':
      return { ...plan, input: below(plan.input, [], idsOf(plan.given)) };
    case 'rowId':
      return isNeeded(plan.column) ? { ...plan, input: below(plan.input, []) } : below(plan.input, []);
    case 'oneTask':
      return { ...plan, branches: plan.branches.map((b) => ({ ...b, plan: prune(b.plan, idsOf(b.columns), demand) })) };
    case 'union': {
      const kept = plan.columns.map(isNeeded);
      const branches = plan.branches.map((branch) => {
        const columns = branch.columns.filter((_, i) => kept[i]);
        return { columns, plan: prune(branch.plan, idsOf(columns), demand) };
      });
      return { ...plan, columns: plan.columns.filter(isNeeded), branches };
    }
  }
}

function idsOf(columns: readonly Attribute[]): Set<number> {
  return new Set(columns.map(({ id }) => id));
}
