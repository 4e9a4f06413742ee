import type { LimitNode } from '../logical/plan.js';
import { combined } from './estimate.js';
import { cluster, readOperator, write } from './exchange.js';
import { ANY, type Demand, type Flow, isSingle, pipe, startFlow } from './flow.js';
import type { Planning, Written } from './planning.js';

const WAVE_GROWTH = 4;

export async function planLimit(node: LimitNode, planning: Planning, demand: Demand): Promise<Flow> {
  const { input, count, offset } = node;
  const wanted = count === null ? Number.POSITIVE_INFINITY : count + offset;
  const limited = (flow: Flow): Flow => pipe(flow, { kind: 'limit', count, offset }, { rows: share(flow, wanted) });
  const topKeys = input.kind === 'sort' && count !== null ? input.keys : undefined;
  const flow = await planning.lower(input.kind === 'sort' && topKeys ? input.input : input, ANY);

  // Rows in no fixed order are chosen by value, or a task that ran again would choose others.
  const keys = topKeys ?? (flow.stable || demand.final ? undefined : []);
  if (keys) {
    const top = (rows: Flow): Flow =>
      pipe(
        rows,
        { kind: 'sort', keys, ...(count !== null && { count: wanted }) },
        { rows: share(rows, wanted), stable: true },
      );
    return limited(top(isSingle(flow) ? flow : await cluster(top(flow), [], planning, ANY)));
  }
  if (isSingle(flow)) return limited(flow);
  if (count === null) return limited(await cluster(flow, [], planning, ANY));
  const heads = pipe(flow, { kind: 'limit', count: wanted, offset: 0 }, { rows: share(flow, wanted) });
  return limited(await firstRows(heads, wanted, planning));
}

/** Runs the first tasks, and then ever more of them, until they have given enough rows. */
async function firstRows(flow: Flow, wanted: number, planning: Planning): Promise<Flow> {
  const wave = (start: number, size: number): Promise<Written> => {
    const tasks = flow.tasks.slice(start, start + size);
    const part = tasks.length / flow.tasks.length;
    return write(
      { ...flow, tasks, estimate: { rows: flow.estimate.rows * part, bytes: flow.estimate.bytes * part } },
      planning,
    );
  };
  const first = await wave(0, 1);
  const waves = [first];
  const found = (): Flow['estimate'] => combined(waves.map((written) => written.size));
  for (let start = 1, size = WAVE_GROWTH; start < flow.tasks.length && found().rows < wanted; size *= WAVE_GROWTH) {
    waves.push(await wave(start, size));
    start += size;
  }
  const reads = waves.map(({ stage }) => ({ stage: stage.id }));
  return startFlow(readOperator(first), [[{ kind: 'blocks', reads }]], found(), flow.stable);
}

function share({ estimate, tasks }: Flow, rowsPerTask: number): number {
  return Math.min(1, (rowsPerTask * tasks.length) / Math.max(1, estimate.rows));
}
