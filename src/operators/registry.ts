import { aggregate } from './aggregate.js';
import { explode } from './explode.js';
import { filter } from './filter.js';
import { join } from './join.js';
import { limit } from './limit.js';
import { mapBatches } from './map-batches.js';
import { oneTask } from './one-task.js';
import type { Operator, OperatorDefinition } from './operator.js';
import { project } from './project.js';
import { range } from './range.js';
import { read } from './read.js';
import { rowId } from './row-id.js';
import { scan } from './scan.js';
import { sort } from './sort.js';
import { udf } from './udf.js';
import { union } from './union.js';
import { topRanks, window } from './window.js';

const OPERATORS: { readonly [Kind in Operator['kind']]: OperatorDefinition<Kind> } = {
  aggregate,
  explode,
  filter,
  join,
  limit,
  mapBatches,
  oneTask,
  project,
  range,
  read,
  scan,
  sort,
  rowId,
  topRanks,
  udf,
  union,
  window,
};

export function definitionOf(operator: Operator): OperatorDefinition<Operator['kind']> {
  return OPERATORS[operator.kind] as OperatorDefinition<Operator['kind']>;
}
