import { formatSize } from '../base/size.js';
import type { Decision, Edge, StageProfile } from '../monitor/profile.js';
import { inputsOfOperator, type Operator, type TaskBody } from '../operators/operator.js';
import { printBody } from '../operators/print-operator.js';
import type { MemoryFallback } from '../planner/sizing.js';

const JOINS = { broadcast: 'Broadcast join', shuffle: 'Shuffle join', salted: 'Salted join', keyFilter: 'Key filter' };
const FALLBACKS = { 'small-tasks': 'Smaller tasks, no broadcasts', 'lone-tasks': 'One task to a worker' };

/** A stage in words, with what the planner chose for it and why. */
export function describeStage(
  body: TaskBody,
  tasks: number,
  edges: readonly Edge[],
  fallback: MemoryFallback | undefined,
): Pick<StageProfile, 'plan' | 'sources' | 'output' | 'decisions'> {
  const operators = flatten(body.root);
  const decisions = operators.flatMap((operator): Decision[] =>
    operator.kind === 'join' ? [{ choice: JOINS[operator.strategy], reason: operator.reason }] : [],
  );
  const shuffled = edges.filter((edge) => edge.buckets !== undefined);
  const buckets = Math.max(0, ...shuffled.map((edge) => edge.buckets ?? 0));
  if (buckets > tasks) {
    const bytes = shuffled.reduce((sum, edge) => sum + edge.bytes, 0);
    const choice = `${buckets} buckets merged into ${tasks} ${tasks === 1 ? 'task' : 'tasks'}`;
    decisions.push({ choice, reason: `together they measured ${formatSize(bytes)}` });
  }
  if (fallback) decisions.push({ choice: FALLBACKS[fallback], reason: 'a task of an earlier try ran out of memory' });
  const sources = operators.flatMap((operator) =>
    operator.kind === 'scan' ? [operator.label] : operator.kind === 'range' ? ['range'] : [],
  );
  return { plan: printBody(body).join('\n'), sources, output: body.output.label, decisions };
}

function flatten(operator: Operator): Operator[] {
  return [...inputsOfOperator(operator).flatMap(flatten), operator];
}
